/// \file
/// The standardisation of a set of functions.
#pragma once

#include <mlt/core/linear_constraint.hpp>
#include <mlt/core/pack.hpp>

namespace mlt::detail {

/// One factor of a term. Inside, the library works with the functions (f − centre) · factor.
struct Side {
  Index size = 1;
  Vector constant; ///< The coefficients that give the constant 1, or nothing.
  Vector centre;
  Vector factor;
  SparseRow centred{}; ///< The centres that are not 0.

  /// A row of function values, or any linear functional of them, for the standardised functions.
  SparseRow standardised(SparseRow row) const {
    const double unit = constant.size() > 0 ? dot(row, constant) : 0;
    if (unit != 0) add_multiple(row, -unit, centred);
    for (SparseEntry& entry : row) entry.value *= factor[entry.index];
    return row;
  }

  /// Turns coefficients of the standardised functions into those of the functions themselves.
  void unstandardise(double* coefficients) const {
    double level = 0;
    for (Index j = 0; j < size; ++j) coefficients[j] *= factor[j];
    for (const auto& [j, value] : centred) level += value * coefficients[j];
    if (level != 0) add_multiple(coefficients, -level, constant.data(), size);
  }
};

} // namespace mlt::detail
