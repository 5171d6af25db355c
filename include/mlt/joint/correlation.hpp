/// \file
/// A correlation matrix, as the list of its lower triangle by columns.
#pragma once

#include <mlt/core/arrowhead.hpp>

#include <numeric>

namespace mlt::detail {

/// The place of the correlation of two different responses, out of `count`.
inline Index pair_place(Index count, Index a, Index b) {
  if (a > b) std::swap(a, b);
  return a * (2 * count - a - 1) / 2 + b - a - 1;
}

/// The correlations of some of the responses, factorised.
class CorrelationFactor {
public:
  CorrelationFactor(Index count, const double* correlations, const std::vector<Index>& chosen)
      : factor_(identity_matrix(std::ssize(chosen))) {
    for (Index i = 0; i < factor_.size(); ++i)
      for (Index j = 0; j < i; ++j) factor_.at(i, j) = correlations[pair_place(count, chosen[i], chosen[j])];
    is_definite_ = factor_.factorise(filled(factor_.size(), 1e-10).data()) == factor_.size();
  }

  CorrelationFactor(Index count, const double* correlations) : CorrelationFactor(count, correlations, all(count)) {}

  /// Nothing else may be asked unless it is.
  bool is_definite() const { return is_definite_; }

  /// An entry of the lower triangular root.
  double root(Index i, Index j) const { return i == j ? 1 / factor_.diagonal(i) : factor_.border(i)[j]; }

  double log_determinant() const {
    double total = 0;
    for (Index i = 0; i < factor_.size(); ++i) total += 2 * log(root(i, i));
    return total;
  }

  Vector solve(Vector x) const {
    factor_.solve_lower(x.data());
    factor_.solve_upper(x.data(), x.size());
    return x;
  }

private:
  static std::vector<Index> all(Index count) {
    std::vector<Index> indices(count);
    std::iota(indices.begin(), indices.end(), 0);
    return indices;
  }

  Arrowhead factor_;
  bool is_definite_;
};

} // namespace mlt::detail
