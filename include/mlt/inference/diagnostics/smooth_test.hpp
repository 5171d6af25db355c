/// \file
/// Neyman's smooth test of a fit, under censoring and truncation.
#pragma once

#include <mlt/data/ranks.hpp>
#include <mlt/fit/covariance/score_variance.hpp>
#include <mlt/fit/fit.hpp>
#include <mlt/inference/diagnostics/uniform_rows.hpp>
#include <mlt/inference/test_result.hpp>
#include <mlt/inference/training_data.hpp>
#include <mlt/likelihood/by_row.hpp>

namespace mlt::detail {

/// The alternatives tilt the density of U by cosines. A row's score for one is its mean over the row less that over its
/// truncation interval. The variance is that of the scores' residuals on the model's own.
class SmoothTest {
public:
  SmoothTest(const Fit& fit, Engine& engine, const UniformRows& rows) : fit_(fit), engine_(engine), rows_(rows) {
    std::vector<Ranks::Entry> events;
    for (Index row = 0; row < std::ssize(rows.rows); ++row) {
      const UniformRow& own = rows.rows[row];
      if (own.weight == 0 || (own.seen.upper == 1 && own.seen.lower < 1)) continue;
      events.push_back({own.seen.upper, own.weight});
      events_ += max(engine.data().y.frequency(row), 1);
    }
    const Ranks ranks(std::move(events), solo());
    const double share = 0.99 - 1 / (events_ + 2);
    reach_ = ranks.is_empty() ? rows.reach : max(ranks.reaching({share * ranks.weight()})[0], 1e-9 * rows.reach);
    used_ = static_cast<Index>(std::clamp<double>(events_ / 8, 1, count));
    of_whole_ = means_over({0, 1});
  }

  TestResult run() const {
    const Observations& y = engine_.data().y;
    Scores total = Scores::Zero();
    Arrowhead plain(count);
    for (Index row = 0; row < y.size(); ++row) {
      if (rows_.rows[row].weight == 0) continue;
      const Scores own = rows_.rows[row].weight * scores_of(row);
      total += own;
      add_square(own, 1 / y.frequency(row), plain);
    }
    // With nearly a coefficient for each row, the residuals would be too small. Leaving them aside errs on the safe
    // side.
    const bool is_own = state_of(fit_).covariance && fit_.degrees_of_freedom() < max(events_ / 10, 15) &&
                        is_training_data(fit_, engine_);
    const Arrowhead variance = is_own ? residual_variance() : plain;
    // Where the model spans a cosine, both its sum and its variance are of second order. This ridge mutes such parts.
    Arrowhead ridged = variance;
    add_multiple(ridged.entries().data(), is_own ? 0.05 : 0, plain.entries().data(), std::ssize(plain.entries()));
    double largest = 1e-300;
    for (Index k = 0; k < count; ++k) largest = max(largest, plain.diagonal(k));
    for (Index k = 0; k < count; ++k) ridged.diagonal(k) += 1e-4 * largest;
    const Covariance inverse(ridged, {}, {});
    double degrees = 0;
    for (Index k = 0; k < count; ++k) degrees += inverse.solve_anyway(variance.times(dense({{k, 1.0}}, count)))[k];
    const Vector sums = total.matrix();
    // A variance from the rows themselves is small just where the sums are large. Simulations gave this allowance.
    const double allowance = 1 + (is_own ? 0.5 : 2) * static_cast<double>(used_) / max(events_, 1);
    return chi_squared_test(dot(sums, inverse.solve_anyway(sums)) / allowance, max(1, std::ceil(degrees - 0.1)));
  }

private:
  static constexpr Index count = 8;
  using Scores = Eigen::Array<double, count, 1, Eigen::DontAlign>;

  static void add_square(const Scores& scores, double factor, Arrowhead& sum) {
    for (Index k = 0; k < count; ++k) add_multiple(sum.border(k), factor * scores[k], scores.data(), k + 1);
  }

  /// The means of cos(k π u / reach), which keep their last values beyond the reach.
  Scores means_over(Interval ends) const {
    const Interval inside{min(ends.lower, reach_), min(ends.upper, reach_)};
    const double share =
        ends.upper > inside.upper ? (inside.upper - inside.lower) / max(ends.upper - ends.lower, 1e-300) : 1;
    Scores means = Scores::Zero();
    for (Index k = 1; k <= used_; ++k) {
      const double rate = static_cast<double>(k) * std::numbers::pi / reach_ / 2;
      const double half = rate * (inside.upper - inside.lower);
      const double mean = std::cos(rate * (inside.lower + inside.upper)) * (half > 0 ? std::sin(half) / half : 1);
      means[k - 1] = share * mean + (1 - share) * (k % 2 == 0 ? 1 : -1);
    }
    return means;
  }

  Scores scores_of(Index row) const {
    const UniformRow& own = rows_.rows[row];
    return means_over(own.seen) - (own.truncation == Interval{0, 1} ? of_whole_ : means_over(own.truncation));
  }

  /// Active constraints are held, and an automatic penalty adds the variance of its prior.
  Arrowhead residual_variance() const {
    const Design& design = engine_.design();
    const Vector& phi = parameters_of(fit_).phi;
    std::vector<Vector> slopes(count, filled(design.size));
    for_each_score(engine_, phi, [&](Index row, const std::vector<SparseEntry>& score) {
      const Scores own = scores_of(row);
      for (Index k = 0; k < count; ++k) add_multiple(slopes[k], own[k], score);
    });
    std::vector<LinearConstraint> held = equalities_of(design);
    std::ranges::copy(state_of(fit_).active, std::back_inserter(held));
    const Covariance inverse(state_of(fit_).information, held, {});
    for (Vector& slope : slopes) slope = inverse.solve_anyway(slope);
    const auto explained = [&](const SparseRow& score) {
      Scores result;
      for (Index k = 0; k < count; ++k) result[k] = dot(score, slopes[k]);
      return result;
    };
    Arrowhead variance(count);
    for_each_score(engine_, phi, [&](Index row, const std::vector<SparseEntry>& score) {
      add_square(rows_.rows[row].weight * scores_of(row) - explained(score), 1 / engine_.data().y.frequency(row),
                 variance);
    });
    Meat prior;
    allow_for_smoothing(design, parameters_of(fit_).smoothing, prior);
    for (const SparseRow& row : prior.added) add_square(explained(row), 1, variance);
    return variance;
  }

  const Fit& fit_;
  Engine& engine_;
  const UniformRows& rows_;
  double events_ = 0;
  double reach_; // The cosines span nearly all events, and there is one for every few of those.
  Index used_;
  Scores of_whole_;
};

} // namespace mlt::detail
