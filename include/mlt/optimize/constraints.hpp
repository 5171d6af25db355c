/// \file
/// The feasible set of an optimisation problem.
#pragma once

#include <mlt/core/linear_constraint.hpp>
#include <mlt/core/types.hpp>

#include <functional>

namespace mlt::detail {

/// Inequalities too many to list. Given a point, it returns the one with the least slack there.
using ConstraintFamily = std::function<LinearConstraint(const Vector&)>;

/// The family (common + one row of each choice) · x ≥ bound. All families of a model are such.
struct SumOfChoices {
  SparseRow common;
  std::vector<std::vector<SparseRow>> choices;
  double bound;

  LinearConstraint operator()(const Vector& x) const {
    LinearConstraint worst{common, bound};
    const auto lower = [&](const SparseRow& a, const SparseRow& b) { return dot(a, x) < dot(b, x); };
    for (const std::vector<SparseRow>& rows : choices)
      add_multiple(worst.row, 1, *std::min_element(rows.begin(), rows.end(), lower));
    return worst;
  }
};

struct Constraints {
  std::vector<LinearConstraint> listed;
  std::vector<ConstraintFamily> families;
};

inline double slack(const LinearConstraint& constraint, const Vector& x) {
  return dot(constraint.row, x) - constraint.bound;
}

/// A bound on one variable.
inline bool is_pin(const LinearConstraint& constraint) { return constraint.row.size() == 1; }

/// An order between two neighbouring variables.
inline bool is_tie(const LinearConstraint& constraint) {
  const SparseRow& row = constraint.row;
  return row.size() == 2 && constraint.bound == 0 && row[1].index == row[0].index + 1 && row[0].value == -row[1].value;
}

/// Pins and ties are held exactly. All others are held to rounding error.
inline bool is_simple(const LinearConstraint& constraint) { return is_pin(constraint) || is_tie(constraint); }

/// The slack below which a constraint counts as active.
inline double tolerance(const LinearConstraint& constraint, const Vector& x) {
  const double scale = magnitude(constraint.row, x);
  return is_simple(constraint) ? 2 * epsilon * scale : 1e-13 * (1 + scale);
}

inline bool is_active(const LinearConstraint& constraint, const Vector& x) {
  return constraint.equality || slack(constraint, x) <= tolerance(constraint, x);
}

} // namespace mlt::detail
