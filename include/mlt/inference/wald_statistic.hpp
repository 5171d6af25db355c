/// \file
/// The quadratic form of estimates in the inverse of their covariance.
#pragma once

#include <mlt/fit/state.hpp>
#include <mlt/inference/correlation_root.hpp>

namespace mlt::detail {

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

struct WaldStatistic {
  double value;
  Index rank;
};

/// Contrasts without variance are passed over.
inline WaldStatistic wald_statistic(const FitState& state, const std::vector<Vector>& contrasts,
                                    const Matrix& covariance, Vector deviation) {
  const CorrelationRoot root = correlation_root(covariance, 1e-11);
  if (state.kind != CovarianceKind::observed) check_enough_clusters(state, contrasts, std::ssize(root.pivots));
  const double statistic = whitened_square(root, covariance, deviation);
  if (largest_magnitude(deviation) > 1e-4 * (1 + std::sqrt(statistic)))
    refuse({"the 'hypotheses' contradict each other"});
  return {statistic, std::ssize(root.pivots)};
}

} // namespace mlt::detail
