/// \file
/// Whose distribution a posterior predicts, and the effects of its units.
#pragma once

#include <mlt/bayes/posterior.hpp>
#include <mlt/cure/predictions.hpp>
#include <mlt/mixed/predictions.hpp>

namespace mlt {

/// For each row's own unit, with the effects of each draw.
Posterior for_known_unit(const Posterior& posterior, const std::vector<std::string>& groupings = {});

/// For a unit whose effects are 0, or whose frailty is 1.
Posterior for_typical_unit(const Posterior& posterior, const std::vector<std::string>& groupings = {});

/// Averaged over the effects of a new unit, in each draw.
Posterior for_new_unit(const Posterior& posterior, const std::vector<std::string>& groupings = {});

/// For those who are not cured.
Posterior for_uncured(const Posterior& posterior);

/// The posterior means of the effects of a grouping. Both kinds of errors are their posterior standard deviations.
UnitEffects unit_effects(const Posterior& posterior, const std::string& grouping = "");

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/bayes/posterior_units_inl.hpp>
#endif
