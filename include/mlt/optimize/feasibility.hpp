/// \file
/// The way from an infeasible point to a feasible one.
#pragma once

#include <mlt/optimize/objective.hpp>
#include <mlt/optimize/quadratic_program.hpp>

#include <optional>

namespace mlt::detail {

/// By how much the left side must change for the constraint to hold, or 0 if it holds to rounding error.
inline double shortfall(const LinearConstraint& constraint, const Vector& x) {
  constexpr double relative_slack = 1e-10; // Elimination of general constraints leaves errors of about this size.
  constexpr double absolute_slack = 1e-12; // For a general constraint whose terms are all near 0.
  const double room = slack(constraint, x);
  const bool broken = (constraint.equality ? -abs(room) : room) <
                      -relative_slack * (magnitude(constraint.row, x) + abs(constraint.bound));
  return broken && (is_simple(constraint) || abs(room) > absolute_slack) ? -room : 0;
}

inline bool is_feasible(const Constraints& constraints, const Vector& x) {
  return std::ranges::none_of(constraints.listed, [&](const auto& c) { return shortfall(c, x) != 0; }) &&
         std::ranges::none_of(constraints.families, [&](const auto& f) { return shortfall(f(x), x) != 0; });
}

/// A copy of a matrix with one more variable in its border, and zeros for it.
inline Arrowhead extended(const Arrowhead& matrix) {
  const Pattern& pattern = matrix.pattern();
  std::vector<Index> order = pattern.order();
  if (!order.empty()) order.push_back(pattern.size());
  Arrowhead result(std::make_shared<const Pattern>(pattern.size() + 1, pattern.envelope(), std::move(order)));
  for (Index i = 0; i < pattern.size(); ++i) {
    const bool banded = i < pattern.banded();
    std::copy_n(matrix.border(i), banded ? pattern.border() : i - pattern.banded() + 1, result.border(i));
    if (banded) std::copy(matrix.band(i) + pattern.first(i), matrix.band(i) + i + 1, result.band(i) + pattern.first(i));
  }
  return result;
}

/// The feasible point nearest to x in the given metric, if there is one. Each broken constraint is relaxed by t times
/// its shortfall, which makes (x, t = 1) feasible, and a rising price drives t to 0.
inline std::optional<Vector> nearest_feasible(const Constraints& constraints, const Arrowhead& metric,
                                              const Vector& x) {
  constexpr double vanished = 1e-14; // A smaller t is rounding error.
  const Index t = x.size();
  const auto relaxed = [t](LinearConstraint constraint, double missing) {
    if (missing != 0) constraint.row.push_back({t, missing});
    return constraint;
  };
  Constraints wider;
  for (const LinearConstraint& constraint : constraints.listed)
    wider.listed.push_back(relaxed(constraint, shortfall(constraint, x)));
  wider.listed.push_back({{{t, 1.0}}});
  for (const ConstraintFamily& family : constraints.families)
    wider.families.push_back(
        [&, missing = shortfall(family(x), x)](const Vector& point) { return relaxed(family(point), missing); });

  Arrowhead hessian = extended(metric);
  Vector point = filled(t + 1, 1);
  std::copy_n(x.data(), t, point.data());
  Vector gradient = filled(t + 1);

  QuadraticProgram program(hessian.shared_pattern(), std::move(wider));
  for (const double price : {1e4, 1e8, 1e12, 1e16, 1e24}) {
    gradient[t] = price;
    hessian.diagonal(t) = price / 1000;
    point = program.solve(hessian, gradient, point, 1e-8).point;
    if (point[t] > vanished) continue;
    Vector result(t);
    std::copy_n(point.data(), t, result.data());
    return result;
  }
  return std::nullopt;
}

/// Moves x, where the objective is finite and `at` is its evaluation, until it is feasible too. Where the nearest
/// feasible point lies outside the objective's domain it goes part of the way, and the Hessian there steers it clear.
inline bool make_feasible(Objective objective, const Constraints& constraints, Vector& x, Evaluation& at) {
  if (is_feasible(constraints, x)) return true;
  Evaluation trial;
  // A way through the constraints of many strata is long, and needless if only bounds are broken.
  Vector bounded = x;
  for (const LinearConstraint& constraint : constraints.listed)
    if (is_pin(constraint) && shortfall(constraint, x) != 0)
      bounded[constraint.row[0].index] = constraint.bound / constraint.row[0].value;
  if (at.hessian.pattern().banded() > 0 && is_feasible(constraints, bounded)) {
    objective(bounded, Derivatives::hessian, trial);
    if (std::isfinite(trial.value)) {
      x = std::move(bounded);
      at = std::move(trial);
      return true;
    }
  }
  for (int round = 0; round < 40; ++round) {
    const std::optional<Vector> target = nearest_feasible(constraints, at.hessian, x);
    if (!target) return false;
    for (int halvings = 0; halvings < 30; ++halvings) {
      const Vector point = halvings == 0 ? *target : part_way(x, *target, std::ldexp(1.0, -halvings));
      objective(point, Derivatives::hessian, trial);
      if (!std::isfinite(trial.value)) continue;
      x = point;
      std::swap(at, trial);
      if (halvings == 0) return true;
      break;
    }
  }
  return false;
}

} // namespace mlt::detail
