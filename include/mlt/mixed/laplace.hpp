/// \file
/// Laplace's approximation to the likelihood of a segment, with its score.
#pragma once

#include <mlt/mixed/group_sums.hpp>

namespace mlt::detail {

/// The joint log-density at its mode, less half the log determinant of minus its Hessian H. The determinant changes
/// with each row's ℓ″, directly and through the mode, which takes the entries of H⁻¹ that share a row and one more
/// solution. The rows and the sums must outlive it.
class Laplace {
public:
  Laplace(ConditionalRows& rows, GroupSums& sums)
      : rows_(&rows), sums_(&sums), above_(rows.design.layout), below_(rows.design.layout) {}

  /// Leaves the rows' shares of the derivatives in their tiles. Of the Hessian they and the sum get only that of the
  /// joint density at its moving mode, and nothing for the Cholesky entries. If the rows' ℓ″ is `constant`, only the
  /// latter is missing.
  void evaluate(const GroupSweep& sweep, Modes& modes, bool constant) {
    for (const double value : modes.values()) sweep.sum.value += value;
    sweep.sum.value -= modes.factor().log_determinant() / 2;
    if (sweep.wanted == Derivatives::value) return;
    if (sweep.wanted == Derivatives::hessian) add_moving_mode(modes, sweep.sum.hessian);
    spread(modes.covariance());
    Vector pull = filled(modes.v().size());
    if (!constant) {
      for (ConditionalRows::TileRows& own : rows_->tiles()) add_third_derivatives(own, modes.v(), pull);
      modes.factor().solve(pull.data());
    }
    for (ConditionalRows::TileRows& own : rows_->tiles()) correct_scores(sweep, own, modes.v(), pull, constant);
  }

private:
  const double* spread_of(Index b) const { return spreads_.data() + b * rows_->groups().entries; }

  /// H⁻¹ times each entry's loads.
  void spread(const std::vector<double>& covariance) {
    const GroupSegment& groups = rows_->groups();
    spreads_.assign(rows_->functions * groups.entries, 0.0);
    for (Index a = 0; a < rows_->functions; ++a) {
      for (Index b = 0; b < rows_->functions; ++b) {
        const int* const pair = groups.pair(std::max(a, b), std::min(a, b));
        const double* const load = rows_->load(b);
        double* const out = spreads_.data() + a * groups.entries;
        for (Index e = 0; e < groups.entries; ++e) out[e] += covariance[pair[e]] * load[e];
      }
    }
  }

  /// Gives a tile's extra lanes half the variance of z times the derivatives of ℓ″. They are central differences, so an
  /// error distribution needs no third derivative.
  void add_third_derivatives(ConditionalRows::TileRows& own, const Vector& v, Vector& pull) {
    constexpr double step = 1e-4;
    rows_->evaluate(own, v, step, above_);
    rows_->evaluate(own, v, -step, below_);
    Lane variance{};
    for (Index b = 0; b < rows_->functions; ++b)
      for (Index i = 0; i < own.count; ++i) variance[i] += rows_->load(b)[own.begin + i] * spread_of(b)[own.begin + i];
    own.extra.reserve(rows_->design.layout.count_predictors());
    const auto difference = [](auto size, auto above, auto below) { return size * (above - below) * (1 / (4 * step)); };
    for (const Predictor p : rows_->variables(own.tile().kind))
      map_lanes(own.tile().rows.padded, own.extra[number_of(p)], difference, variance.data(),
                above_.second(p, Predictor::value).data(), below_.second(p, Predictor::value).data());
    for (Index b = 0; b < rows_->functions; ++b)
      for (Index i = 0, e = own.begin; i < own.count; ++i, ++e)
        pull[rows_->groups().place(b)[e]] += own.tile().weight[i] * own.extra[0][i] * rows_->load(b)[e];
  }

  void correct_scores(const GroupSweep& sweep, ConditionalRows::TileRows& own, const Vector& v, const Vector& pull,
                      bool constant) {
    using enum Predictor;
    const GroupSegment& groups = rows_->groups();
    const Lane first = own.local.first[value];
    Lane moved{};
    for (Index b = 0; b < rows_->functions && !constant; ++b)
      for (Index i = 0, e = own.begin; i < own.count; ++i, ++e)
        moved[i] += rows_->load(b)[e] * pull[groups.place(b)[e]];
    for (const Predictor p : rows_->variables(own.tile().kind))
      for (Index i = 0; i < own.count && !constant; ++i)
        own.local.first[p][i] += own.extra[number_of(p)][i] + moved[i] * own.local.second(p, value)[i];
    for (Index m = 0; m < std::ssize(rows_->cholesky); ++m) {
      const auto [a, b, coefficient] = rows_->cholesky[m];
      double total = 0;
      for (Index i = 0, e = own.begin; i < own.count; ++i, ++e) {
        const int place = groups.place(b)[e];
        const double score = own.tile().weight[i] * groups.function(a)[e] *
                             (own.local.first[value][i] * v[place] +
                              own.local.second(value, value)[i] * spread_of(b)[e] + first[i] * pull[place]);
        total += score;
        if (sweep.score) sweep.score(own.tile().rows[i], coefficient, score);
      }
      sweep.sum.gradient[rows_->slot_of_entry(m)] += total;
    }
  }

  void add_moving_mode(const Modes& modes, Arrowhead& hessian) {
    GroupSums& sums = *sums_;
    const Index count = modes.v().size();
    sum_mixed_derivatives(*rows_, modes.v(), rows_->groups().runs, {0, count}, sums);
    std::vector<double> solved(count);
    for (Index r = 0; r < sums.size(); ++r) {
      std::copy_n(sums[r], count, solved.data());
      modes.factor().solve(solved.data());
      for (Index other = 0; other <= r; ++other)
        if (hessian.pattern().holds(sums.slot(r), sums.slot(other)))
          hessian.at(sums.slot(r), sums.slot(other)) += dot(solved.data(), sums[other], count);
    }
  }

  ConditionalRows* rows_;
  GroupSums* sums_;
  std::vector<double> spreads_;
  LocalLanes above_;
  LocalLanes below_;
};

/// Replaces some columns of a Hessian by differences of the gradient. Where both of an entry's coefficients have a
/// column, their mean keeps the error small in the directions that the data hardly determine.
inline void difference_columns(const Vector& phi, Span columns, double factor, Objective function, Evaluation& at) {
  const Pattern& pattern = at.hessian.pattern();
  const Vector diagonal = at.hessian.diagonal();
  Evaluation beside;
  for (Index j = columns.begin; j < columns.end && std::isfinite(at.value); ++j) {
    Vector moved = phi;
    moved[j] += 1e-5 / std::sqrt(max(abs(diagonal[j] / factor), 1));
    function(moved, Derivatives::gradient, beside);
    at.value += 0 * beside.value;
    for (Index i = 0; i < phi.size(); ++i) {
      if (!pattern.holds(pattern.slot(i), pattern.slot(j))) continue;
      double& entry = at.hessian.at(pattern.slot(i), pattern.slot(j));
      entry = std::lerp(entry, (beside.gradient[i] - at.gradient[i]) / (moved[j] - phi[j]),
                        i >= columns.begin && i < j ? 0.5 : 1);
    }
  }
}

} // namespace mlt::detail
