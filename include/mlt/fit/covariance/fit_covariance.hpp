/// \file
/// The covariance of a fit, where a boundary leaves its information singular or slightly indefinite.
#pragma once

#include <mlt/design/restrictions.hpp>
#include <mlt/design/strata.hpp>
#include <mlt/fit/covariance/covariance.hpp>

namespace mlt::detail {

/// Under errors with a lower bound, h starts at that bound, as a cumulative hazard starts at 0. The log-likelihood is
/// linear in the level of h, so only the constraint determines that level, and the covariance must take it as known.
inline std::vector<LinearConstraint> active_floors(const Design& design, const Covariance& unconstrained,
                                                   const std::vector<LinearConstraint>& active) {
  std::vector<LinearConstraint> floors;
  if (design.error.quantile(0) == -infinity || design.space.is_discrete()) return floors;
  const auto depends_on_level = [&](const SparseRow& row) {
    Vector by_level = Vector::Zero(design.size); // At the first coefficient of each function of the covariates.
    for (const DesignTerm& term : design.terms)
      for (const auto& [i, value] : row)
        if (const Index j = (i - term.first) % term.a.size; term.coefficients().holds(i) && term.a.constant.size() > 0)
          by_level[i - j] += value * term.a.constant[j];
    return by_level.norm() > 1e-9; // The largest entry of a constraint is about 1.
  };
  for (const LinearConstraint& constraint : active)
    if (depends_on_level(constraint.row) && !unconstrained.solve(dense(constraint.row, design.size)))
      floors.push_back({constraint.row, constraint.bound, true});
  return floors;
}

/// The equalities that hold the coefficients of diverging strata, whose information may be indefinite.
inline std::vector<LinearConstraint> diverging_strata_held(const Design& design) {
  std::vector<LinearConstraint> held;
  const Strata strata(design);
  for (const StratumLimit& limit : design.limits.strata) {
    const Span own = strata.coefficients(limit.stratum);
    for (Index j = own.begin; j < own.end && limit.cause == StratumLimit::Cause::diverging; ++j)
      held.push_back({{{j, 1.0}}, 0, true});
  }
  return held;
}

inline Covariance covariance_of(const Design& design, const Arrowhead& information,
                                const std::vector<LinearConstraint>& active) {
  std::vector<LinearConstraint> equalities = equalities_of(design);
  Covariance result(information, equalities, active);
  const auto hold = [&](const std::vector<LinearConstraint>& more) {
    equalities.insert(equalities.end(), more.begin(), more.end());
    if (!more.empty()) result = Covariance(information, equalities, active);
  };
  hold(active_floors(design, result, active));
  if (result.face() == nullptr || result.holds_active()) hold(diverging_strata_held(design));
  for (const auto& component : design.components)
    for (const double share : {1e-6, 1e-4, 1e-2})
      if (result.face() == nullptr)
        if (Arrowhead firmer = information; component->regularise(design, share, firmer))
          result = Covariance(firmer, equalities, active);
  return result;
}

} // namespace mlt::detail
