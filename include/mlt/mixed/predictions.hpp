/// \file
/// Whose distribution a model with random effects predicts, and the effects themselves.
#pragma once

#include <mlt/fit/fit.hpp>
#include <mlt/mixed/unit_effects.hpp>

namespace mlt {

/// \name Predictions under random effects
/// Each returns the same fit or model, whose predictions, intervals, residuals and samples are then of one kind.
/// `groupings` limits it to some, by names such as "centre" or "batch:cask", so that one can ask for a new patient of a
/// known centre.
/// \{

/// For each row's own unit, at its estimated effects. Intervals allow for their uncertainty.
Fit for_known_unit(const Fit& fit, const std::vector<std::string>& groupings = {});

/// `for_known_unit` for one draw of a posterior, at that draw's effects.
ConditionalDistribution for_known_unit(const ConditionalDistribution& model,
                                       const std::vector<std::string>& groupings = {});

/// For a unit whose effects are 0, or whose frailty is 1.
Fit for_typical_unit(const Fit& fit, const std::vector<std::string>& groupings = {});
/// `for_typical_unit` for a model whose coefficients were given by hand.
ConditionalDistribution for_typical_unit(const ConditionalDistribution& model,
                                         const std::vector<std::string>& groupings = {});

/// Averaged over the effects of a new unit: the marginal distribution.
Fit for_new_unit(const Fit& fit, const std::vector<std::string>& groupings = {});
/// `for_new_unit` for a model whose coefficients were given by hand.
ConditionalDistribution for_new_unit(const ConditionalDistribution& model,
                                     const std::vector<std::string>& groupings = {});

/// \}

/// The estimated random effects of a grouping, whose name may be left out if it is the only one.
UnitEffects unit_effects(const Fit& fit, const std::string& grouping = "");

/// The table as text, the same under every locale.
std::string to_string(const UnitEffects& effects);

/// Writes `to_string(effects)`.
inline std::ostream& operator<<(std::ostream& stream, const UnitEffects& effects) {
  return stream << to_string(effects);
}

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/mixed/predictions_inl.hpp>
#endif
