/// \file
/// Sparse linear constraints on coefficients.
#pragma once

#include <mlt/core/types.hpp>

#include <algorithm>
#include <cmath>
#include <vector>

namespace mlt {

/// One entry of a sparse row.
struct SparseEntry {
  Index index;  ///< The coefficient that it multiplies.
  double value; ///< The factor.
};

using SparseRow = std::vector<SparseEntry>; ///< The nonzero entries of a row, by increasing index.

/// row · θ ≥ bound, or row · θ = bound.
struct LinearConstraint {
  SparseRow row;         ///< The left side.
  double bound = 0;      ///< The right side.
  bool equality = false; ///< Whether both sides must agree.
};

/// The constraints θ₀ ≤ θ₁ ≤ … on `size` coefficients.
inline std::vector<LinearConstraint> ordered_coefficients(Index size) {
  std::vector<LinearConstraint> result;
  for (Index i = 1; i < size; ++i) result.push_back({{{i - 1, -1.0}, {i, 1.0}}});
  return result;
}

namespace detail {

inline double dot(const SparseRow& row, const Vector& x) {
  double total = 0;
  for (const auto& [index, value] : row) total += value * x[index];
  return total;
}

/// Σ |aᵢ xᵢ|, the scale of the rounding error in `dot`.
inline double magnitude(const SparseRow& row, const Vector& x) {
  double total = 0;
  for (const auto& [index, value] : row) total += std::abs(value * x[index]);
  return total;
}

inline void add_multiple(Vector& y, double factor, const SparseRow& row) {
  for (const auto& [index, value] : row) y[index] += factor * value;
}

/// y += factor · row, with the row's indices moved by `shift`. Entries that cancel to rounding error go.
MLT_NOINLINE inline void add_multiple(SparseRow& y, double factor, const SparseRow& row, Index shift = 0) {
  for (const auto& [position, value] : row) {
    const Index index = position + shift;
    const double addend = factor * value;
    if (addend == 0) continue;
    const auto place = std::partition_point(y.begin(), y.end(), [&](const SparseEntry& e) { return e.index < index; });
    if (place == y.end() || place->index != index) y.insert(place, {index, addend});
    else if (std::abs(place->value + addend) <= 16 * epsilon * std::abs(addend)) y.erase(place);
    else place->value += addend;
  }
}

inline void drop_first_column(SparseRow& row) {
  if (!row.empty() && row.front().index == 0) row.erase(row.begin());
  for (SparseEntry& entry : row) --entry.index;
}

inline SparseRow sparse(const double* values, Index size) {
  SparseRow row;
  for (Index i = 0; i < size; ++i)
    if (values[i] != 0) row.push_back({i, values[i]});
  return row;
}

} // namespace detail
} // namespace mlt
