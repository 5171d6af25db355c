/// \file
/// The quadratic form of estimates in the inverse of their covariance.
#pragma once

#include <mlt/fit/state.hpp>
#include <mlt/inference/intervals/correlation_factor.hpp>
#include <mlt/inference/test_result.hpp>

namespace mlt::detail {

inline void check_hypotheses(const std::vector<Restriction>& hypotheses) {
  if (hypotheses.empty()) refuse({"'hypotheses' is empty"});
  for (std::size_t i = 0; i < hypotheses.size(); ++i)
    if (!hypotheses[i].equality) refuse({"'hypotheses', entry ", i, ": a Wald test takes equalities"});
}

inline void check_testable(const Matrix& covariance) {
  for (Index i = 0; i < covariance.rows(); ++i)
    if (!(covariance(i, i) > 0)) refuse({"'hypotheses', entry ", i, ": the model fixes it, so it cannot be tested"});
}

/// The scores of G clusters span at most G − 1 directions, and fewer where only some clusters bear on the contrasts.
/// `products` of the contrasts have the rank that their covariance should have.
inline void check_enough_clusters(const FitState& state, const Matrix& products, Index robust_rank) {
  if (state.kind == CovarianceKind::observed || state.kind == CovarianceKind::none) return;
  const Index rank = std::ssize(correlation_root(products, 1e-9).pivots);
  if (robust_rank < rank || (state.clusters > 0 && state.clusters <= rank))
    refuse<Undetermined>({"there are too few ", state.kind == CovarianceKind::clustered ? "clusters" : "rows",
                          " to test ", rank, " hypotheses at once: their robust covariance is singular"});
}

struct WaldStatistic {
  double value;
  Index rank;
};

/// The chi-squared test of a quadratic form, or the F test if the reference is Student's t.
inline TestResult test_of_form(double value, double degrees, const Reference& reference) {
  if (reference.student == nullptr) return chi_squared_test(value, degrees);
  const double ratio = value / degrees;
  return {ratio, degrees, reference.student->ratio_survival(ratio, degrees, reference.degrees), false,
          reference.degrees};
}

inline std::vector<SparseRow> sparse_rows(const std::vector<Vector>& contrasts) {
  std::vector<SparseRow> rows;
  for (const Vector& contrast : contrasts) rows.push_back(sparse(contrast.data(), contrast.size()));
  return rows;
}

/// Contrasts without variance are passed over.
inline WaldStatistic wald_statistic(const Matrix& covariance, Vector deviation, FunctionRef<void(Index)> check_rank) {
  constexpr double redundant = 1e-11; // A contrast with less variance of its own follows from the others.
  constexpr double max_unspanned =
      1e-4; // A redundant contrast may deviate by this many standard errors through rounding.
  const CorrelationRoot root = correlation_root(covariance, redundant);
  check_rank(std::ssize(root.pivots));
  const double statistic = whitened_square(root, covariance, deviation);
  if (largest_magnitude(deviation) > max_unspanned * (1 + std::sqrt(statistic)))
    refuse({"the 'hypotheses' contradict each other"});
  return {statistic, std::ssize(root.pivots)};
}

/// For contrasts of the standardised coefficients of one fit.
inline WaldStatistic wald_statistic(const FitState& state, const std::vector<Vector>& contrasts,
                                    const Matrix& covariance, Vector deviation) {
  return wald_statistic(covariance, std::move(deviation), [&](Index robust_rank) {
    if (state.kind == CovarianceKind::observed) return;
    Matrix observed(contrasts.size(), contrasts.size());
    for (Index i = 0; i < std::ssize(contrasts); ++i) {
      const Vector solved = state.inverse().solve_anyway(contrasts[i]);
      for (Index j = 0; j <= i; ++j) observed(i, j) = observed(j, i) = dot(solved, contrasts[j]);
    }
    check_enough_clusters(state, observed, robust_rank);
  });
}

} // namespace mlt::detail
