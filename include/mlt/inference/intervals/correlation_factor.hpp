/// \file
/// The square root of a correlation matrix of low rank.
#pragma once

#include <mlt/core/pack.hpp>
#include <mlt/core/types.hpp>

namespace mlt::detail {

/// R ≈ Σ vₖ vₖᵀ. Column k is 0 at the pivots before its own.
struct CorrelationRoot {
  std::vector<Vector> columns;
  std::vector<Index> pivots;
};

/// Cholesky's method, pivoting on the largest variance that is left until that is below `tolerance`. Eigen's LDLT
/// pivots on the original diagonal, and does not reveal the rank. Entries of variance 0 are left out.
inline CorrelationRoot correlation_root(const Matrix& covariance, double tolerance) {
  const Index size = covariance.rows();
  Vector scale(size);
  Vector left(size);
  for (Index i = 0; i < size; ++i) {
    scale[i] = covariance(i, i) > 0 ? 1 / std::sqrt(covariance(i, i)) : 0;
    left[i] = covariance(i, i) > 0 ? 1 : 0;
  }
  CorrelationRoot root;
  while (std::ssize(root.pivots) < size) {
    const Index pivot = std::max_element(left.data(), left.data() + size) - left.data();
    if (left[pivot] <= tolerance) break;
    Vector column(size);
    for (Index i = 0; i < size; ++i) column[i] = covariance(i, pivot) * scale[i] * scale[pivot];
    for (const Vector& earlier : root.columns) column -= earlier[pivot] * earlier;
    const double deviation = std::sqrt(left[pivot]);
    for (Index i = 0; i < size; ++i) {
      column[i] /= deviation;
      left[i] -= column[i] * column[i];
    }
    left[pivot] = 0;
    root.columns.push_back(std::move(column));
    root.pivots.push_back(pivot);
  }
  return root;
}

/// dᵀ V⁻ d, from the root of V. It leaves in d the standardised part that V does not span.
inline double whitened_square(const CorrelationRoot& root, const Matrix& covariance, Vector& deviation) {
  for (Index i = 0; i < deviation.size(); ++i)
    deviation[i] = covariance(i, i) > 0 ? deviation[i] / std::sqrt(covariance(i, i)) : 0;
  double square = 0;
  for (Index k = 0; k < std::ssize(root.pivots); ++k) {
    const double innovation = deviation[root.pivots[k]] / root.columns[k][root.pivots[k]];
    square += innovation * innovation;
    deviation -= innovation * root.columns[k];
  }
  return square;
}

} // namespace mlt::detail
