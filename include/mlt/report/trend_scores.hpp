/// \file
/// The score and the information for effects that change with the response, at a fit in which they do not.
#pragma once

#include <mlt/data/groups.hpp>
#include <mlt/fit/covariance/score_variance.hpp>
#include <mlt/report/trend_rows.hpp>

namespace mlt::detail {

/// Sums what `TrendRows` gives for each row. The first γₖ is a nuisance parameter: it absorbs a misfit of the baseline,
/// which would otherwise pass for a changing effect. All arguments must outlive it.
class TrendScores {
public:
  /// The scores of the γₖ, and their variance given that the fit's own coefficients were estimated.
  struct Result {
    Vector score;
    Matrix variance;
    Vector plain_variance; ///< The diagonal that the variance would have if those coefficients were known.
  };

  TrendScores(const Fit& fit, Engine& engine, const TrendRows& rows)
      : fit_(fit), engine_(engine), rows_(rows), size_(rows.size()) {}

  /// The variance is that of the model, or with `groups` the empirical one of those independent sets of rows.
  Result run(const Groups* groups) const {
    Result result{filled(size_), Matrix::Zero(size_, size_), filled(size_)};
    const std::vector<Vector> crossed = add_rows(result);
    std::vector<LinearConstraint> held = equalities_of(engine_.design());
    std::ranges::copy(state_of(fit_).active, std::back_inserter(held));
    const Covariance inverse(state_of(fit_).information, held, {});
    if (inverse.face() == nullptr)
      refuse<Undetermined>({"the information of the fit is singular, so it has no score test"});
    std::vector<Vector> slopes;
    for (Index k = 0; k < size_; ++k) {
      slopes.push_back(inverse.solve_anyway(crossed[k]));
      result.plain_variance[k] = abs(result.variance(k, k));
      for (Index m = 0; m < size_; ++m) result.variance(m, k) -= dot(crossed[m], slopes[k]);
    }
    const Vector on_baseline = rows_.has_steps() ? filled(size_) : regression_on_first(result); // Steps span any g.
    if (groups != nullptr) result.variance = empirical_variance(*groups, slopes);
    remove_first(on_baseline, result);
    return result;
  }

private:
  static void add_square(double factor, const SparseRow& row, Matrix& sum) {
    for (const auto& [k, first] : row)
      for (const auto& [m, second] : row) sum(m, k) += factor * first * second;
  }

  /// Sums the score and the observed information of γ, and returns the information between each γₖ and φ.
  ///
  /// A smooth baseline takes g(u) as a fixed function of y, which keeps the information positive. With a step for each
  /// event, the terms that this leaves out would add up to as much as the information itself.
  std::vector<Vector> add_rows(Result& result) const {
    const Span shift = engine_.design().find(Role::shift)->coefficients();
    std::vector<Vector> crossed(size_, filled(engine_.design().size));
    Vector by_mean_shift = filled(size_);
    rows_.visit([&](const Predictors& at, const LocalLanes& local, Index i, const TrendRows::Change& change) {
      const auto bend = [&](Predictor p) {
        if (!at.has(p)) return 0.0;
        return -at.tile().weight[i] *
               (local.second(p, Predictor::value)[i] * change.value +
                (at.has(Predictor::rise) ? local.second(p, Predictor::rise)[i] * change.rise : 0));
      };
      const auto add = [&](Index j, double value) {
        for (const auto& [k, function] : change.functions) crossed[k][j] += function * value;
      };
      add_multiple(result.score, change.score, change.functions);
      add_square(bend(Predictor::value) * change.value + bend(Predictor::rise) * change.rise - change.by_trend,
                 change.functions, result.variance);
      for_each_derivative(at.layout(), at.tile(), i, bend, add);
      if (!rows_.has_steps()) return;
      const auto through_g = [&](Predictor p) {
        return p == Predictor::value ? -change.by_u : p == Predictor::rise ? -change.by_rise : 0;
      };
      for_each_derivative(at.layout(), at.tile(), i, through_g, [&](Index j, double value) {
        if (!shift.holds(j)) add(j, value);
      });
      add_multiple(by_mean_shift, -change.by_u, change.functions);
    });
    for (Index k = 0; k < size_; ++k)
      add_multiple(crossed[k].data() + shift.begin, by_mean_shift[k], rows_.means().data(), shift.size());
    return crossed;
  }

  /// The sum of squares of each group's score for γ, less the part that its score for φ explains.
  Matrix empirical_variance(const Groups& groups, const std::vector<Vector>& slopes) const {
    const Observations& y = engine_.data().y;
    std::vector<Vector> sums(groups.count, filled(size_));
    rows_.visit([&](const Predictors& at, const LocalLanes& /*local*/, Index i, const TrendRows::Change& change) {
      add_multiple(sums[groups.of_row[at.tile().rows[i]]], change.score, change.functions);
    });
    std::vector<double> copies(groups.count, 1); // A row of frequency f, if it is alone, stands for f independent rows.
    for_each_score(engine_, parameters_of(fit_).phi, [&](Index row, const std::vector<SparseEntry>& score) {
      for (Index k = 0; k < size_; ++k) sums[groups.of_row[row]][k] -= dot(score, slopes[k]);
      if (state_of(fit_).kind != CovarianceKind::clustered) copies[groups.of_row[row]] = y.frequency(row);
    });
    Matrix variance = Matrix::Zero(size_, size_);
    for (Index group = 0; group < groups.count; ++group)
      add_square(1 / copies[group], sparse(sums[group].data(), size_), variance);
    return variance;
  }

  /// The slope of each score on the first. It is 0 if the baseline spans g already, but for rounding.
  static Vector regression_on_first(const Result& result) {
    constexpr double spanned = 1e-8;
    Vector slopes = filled(result.score.size());
    for (Index k = 0; k < slopes.size() && result.variance(0, 0) > spanned * result.plain_variance[0]; ++k)
      slopes[k] = result.variance(k, 0) / result.variance(0, 0);
    return slopes;
  }

  static void remove_first(const Vector& slopes, Result& result) {
    Matrix& v = result.variance;
    for (Index k = 1; k < slopes.size(); ++k) {
      result.score[k] -= slopes[k] * result.score[0];
      for (Index m = 1; m < slopes.size(); ++m)
        v(m, k) += slopes[k] * slopes[m] * v(0, 0) - slopes[k] * v(m, 0) - slopes[m] * v(k, 0);
    }
  }

  const Fit& fit_;
  Engine& engine_;
  const TrendRows& rows_;
  Index size_;
};

} // namespace mlt::detail
