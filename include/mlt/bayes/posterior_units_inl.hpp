/// \file
/// The definitions for `posterior_units.hpp`.
#pragma once

#include <mlt/bayes/posterior_units.hpp>
#include <mlt/bayes/summarise_posterior.hpp>
#include <mlt/mixed/effect_table.hpp>
#include <mlt/sampling/mixing.hpp>

namespace mlt {

MLT_INLINE Posterior for_known_unit(const Posterior& posterior, const std::vector<std::string>& groupings) {
  return {with_target(parameters_of(posterior), detail::GroupTarget::known, groupings), record_of(posterior)};
}

MLT_INLINE Posterior for_typical_unit(const Posterior& posterior, const std::vector<std::string>& groupings) {
  return {with_target(parameters_of(posterior), detail::GroupTarget::typical, groupings), record_of(posterior)};
}

MLT_INLINE Posterior for_new_unit(const Posterior& posterior, const std::vector<std::string>& groupings) {
  return {with_target(parameters_of(posterior), detail::GroupTarget::new_group, groupings), record_of(posterior)};
}

MLT_INLINE Posterior for_uncured(const Posterior& posterior) {
  return {parameters_of(for_uncured(ConditionalDistribution(parameters_of(posterior)))), record_of(posterior)};
}

MLT_INLINE UnitEffects unit_effects(const Posterior& posterior, const std::string& grouping) {
  using namespace detail;
  const Design& design = design_of(posterior);
  const Matrix theta = posterior.draws();
  return tabulate_groups(design, grouping, [&](const RandomTerm& term, Index function, Index column, UnitEffects& out) {
    const Vector factors = random_effect_units(design, theta);
    for (Index unit = 0; unit < term.groups(); ++unit) {
      const Vector draws = times(effect_draws(design, *record_of(posterior), theta, term, unit, function), factors);
      const auto [mean, deviation] = mean_and_deviation({draws.data(), draws.data() + draws.size()});
      out.estimates(unit, column) = mean;
      out.conditional_errors(unit, column) = out.standard_errors(unit, column) = deviation;
    }
  });
}

} // namespace mlt
