/// \file
/// What the integrators ask of the Cholesky factor of a sparse matrix.
#pragma once

#include <mlt/core/pack.hpp>

#include <memory>

namespace mlt::detail {

/// A lower triangle by columns. Each column starts with its diagonal, and its rows rise.
struct SparsePattern {
  std::vector<int> starts;
  std::vector<int> rows;

  Index size() const { return std::ssize(starts) - 1; }
  /// The position of an entry that the pattern has.
  int place(int i, int j) const {
    if (i < j) std::swap(i, j);
    return i == j ? starts[j]
                  : static_cast<int>(std::lower_bound(rows.data() + starts[j], rows.data() + starts[j + 1], i) -
                                     rows.data());
  }
};

class SparseFactor {
public:
  virtual ~SparseFactor() = default;
  /// Returns whether the matrix is positive definite.
  virtual bool factorise(const std::vector<double>& entries) = 0;
  virtual double log_determinant() const = 0;
  virtual void solve(double* x) const = 0;
  /// Turns independent standard normal numbers into a draw whose covariance is the inverse.
  virtual void correlate(double* x) const = 0;
  /// The entries of the inverse that lie on the pattern.
  virtual void invert(std::vector<double>& entries) const = 0;
};

} // namespace mlt::detail
