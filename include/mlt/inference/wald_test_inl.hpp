/// \file
/// The definitions for `wald_test.hpp`.
#pragma once

#include <mlt/distribution/parameters.hpp>
#include <mlt/fit/state.hpp>
#include <mlt/inference/correlation_root.hpp>
#include <mlt/inference/wald_test.hpp>

namespace mlt {

namespace detail {

/// The scores of G clusters span at most G − 1 directions, and fewer where only some clusters bear on the contrasts.
inline void check_enough_clusters(const FitState& state, const std::vector<Vector>& contrasts, Index robust_rank) {
  Matrix covariance(contrasts.size(), contrasts.size());
  for (Index i = 0; i < std::ssize(contrasts); ++i) {
    const Vector solved = state.inverse().solve_anyway(contrasts[i]);
    for (Index j = 0; j <= i; ++j) covariance(i, j) = covariance(j, i) = dot(solved, contrasts[j]);
  }
  const Index rank = std::ssize(correlation_root(covariance, 1e-9).pivots);
  if (robust_rank < rank || (state.clusters > 0 && state.clusters <= rank))
    refuse<Undetermined>({"there are too few ", state.kind == CovarianceKind::clustered ? "clusters" : "rows",
                          " to test ", rank, " hypotheses at once: their robust covariance is singular"});
}

} // namespace detail

MLT_INLINE TestResult wald_test(const Fit& fit, const std::vector<Restriction>& hypotheses) {
  const detail::Parameters& parameters = parameters_of(fit);
  detail::NameIndex names(*parameters.design);
  std::vector<Vector> contrasts;
  Vector deviation(std::ssize(hypotheses));
  for (const Restriction& hypothesis : hypotheses) {
    if (!hypothesis.equality)
      detail::refuse({"'hypotheses', entry ", contrasts.size(), ": a Wald test takes equalities"});
    for (const SparseEntry& entry : names(hypothesis.contrast))
      detail::check_estimated(*parameters.design, entry.index);
    const LinearConstraint inner = detail::inner_constraint(*parameters.design, hypothesis, names);
    deviation[std::ssize(contrasts)] = detail::slack(inner, parameters.inner);
    contrasts.push_back(detail::dense(inner.row, parameters.design->size));
  }
  const Matrix covariance =
      state_of(fit).joint_covariance(contrasts, [](Index i) { return detail::text({"hypothesis ", i}); });
  for (Index i = 0; i < deviation.size(); ++i) {
    if (!(covariance(i, i) > 0))
      detail::refuse({"'hypotheses', entry ", i, ": the model fixes it, so it cannot be tested"});
    deviation[i] /= std::sqrt(covariance(i, i));
  }
  const detail::CorrelationRoot root = detail::correlation_root(covariance, 1e-11);
  if (root.pivots.empty()) detail::refuse({"'hypotheses' is empty"});
  if (fit.covariance_kind() != CovarianceKind::observed)
    detail::check_enough_clusters(state_of(fit), contrasts, std::ssize(root.pivots));
  double statistic = 0;
  for (Index k = 0; k < std::ssize(root.pivots); ++k) {
    const double innovation = deviation[root.pivots[k]] / root.columns[k][root.pivots[k]];
    statistic += innovation * innovation;
    detail::add_multiple(deviation, -innovation, root.columns[k]);
  }
  if (detail::largest_magnitude(deviation) > 1e-4 * (1 + std::sqrt(statistic)))
    detail::refuse({"the 'hypotheses' contradict each other"});
  return detail::chi_squared_test(statistic, static_cast<double>(root.pivots.size()));
}

} // namespace mlt
