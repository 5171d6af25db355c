/// \file
/// Terms for rows that come in groups: random effects and frailties.
#pragma once

#include <mlt/data/grouping.hpp>
#include <mlt/mixed/component.hpp>
#include <mlt/model/term_list.hpp>

namespace mlt {

namespace detail {

inline PlacedTerm random_term(EffectDistribution distribution, const Grouping& units, const CovariateBasis& z,
                              MakeIntegrator make) {
  RandomTerm term{distribution, {}, products_of(z)};
  for (const std::string& column : units.columns()) term.keys.push_back({Atom::Kind::factor, column});
  if (term.keys.empty() || term.products.empty())
    refuse({"random effects need a column that names the groups, and at least an intercept or one slope"});
  // The intercept comes first.
  if (const auto found = std::ranges::find_if(term.products, &Product::empty); found != term.products.end())
    std::rotate(term.products.begin(), found, found + 1);
  return PlacedTerm([=](ModelSpec& spec) { spec.components.add<RandomEffects>(make).terms.push_back(term); });
}

} // namespace detail

/// A normal random intercept for each unit, and slopes that are correlated with it and with each other. They enter h
/// with the sign of the shift. Several such terms are independent of each other, and may be nested or crossed.
template <CovariateTerm... Bases>
PlacedTerm random_effects(const Grouping& units, const Bases&... slopes) {
  const CovariateBasis z = (intercept() + ... + CovariateBasis(slopes));
  return detail::random_term(detail::EffectDistribution::normal, units, z, &detail::make_mixed_integrator<>);
}

/// Normal random slopes for each unit, without an intercept. Beside `random_effects(units)`, the slopes are independent
/// of that term's intercept.
template <CovariateTerm First, CovariateTerm... Bases>
PlacedTerm random_slopes(const Grouping& units, const First& first, const Bases&... others) {
  const CovariateBasis z = (CovariateBasis(first) + ... + CovariateBasis(others));
  return detail::random_term(detail::EffectDistribution::normal, units, z, &detail::make_mixed_integrator<>);
}

/// A factor on the hazard of each unit, from a gamma distribution of mean 1. The model must have proportional hazards.
template <class Real = double>
PlacedTerm gamma_frailty(const Grouping& units) {
  return detail::random_term(detail::EffectDistribution::gamma, units, intercept(),
                             &detail::make_mixed_integrator<Real>);
}

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/mixed/random_effects_inl.hpp>
#endif
