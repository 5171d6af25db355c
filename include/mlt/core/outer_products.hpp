/// \file
/// A symmetric matrix that is given as a sum of outer products.
#pragma once

#include <mlt/core/linear_constraint.hpp>

#include <memory>

namespace mlt::detail {

/// Adds `factor` · Σ r rᵀ x over some rows r to `sum`.
inline void add_outer_products(const std::vector<SparseRow>& rows, double factor, const Vector& x, Vector& sum) {
  for (const SparseRow& row : rows) add_multiple(sum, factor * dot(row, x), row);
}

/// `factor` · Σ r rᵀ over sparse rows r. The sum may be dense, although the rows take little memory. Copies share them.
struct OuterProducts {
  std::shared_ptr<const std::vector<SparseRow>> rows{};
  double factor = 0;

  bool is_empty() const { return rows == nullptr; }

  /// Adds the product of the matrix with x to `sum`.
  void add_product(const Vector& x, Vector& sum) const {
    if (!is_empty()) add_outer_products(*rows, factor, x, sum);
  }
};

} // namespace mlt::detail
