/// \file
/// A design with its coefficients.
#pragma once

#include <mlt/design/coordinates.hpp>
#include <mlt/design/names.hpp>
#include <mlt/design/strata.hpp>

namespace mlt::detail {

struct Parameters {
  std::shared_ptr<const Design> design;
  Vector inner;                                ///< φ
  Vector outer;                                ///< θ
  std::shared_ptr<const ErrorInterface> error; ///< With its shape set.
  std::vector<std::vector<LinearConstraint>>
      rises; ///< Of each group's basis. Empty if h rises whatever the covariates are.

  Parameters(std::shared_ptr<const Design> complete, Vector phi)
      : design(std::move(complete)), inner(std::move(phi)), outer(outer_coefficients(*design, inner)),
        error(design->error_at(inner)) {
    const auto varies = [](const DesignTerm& term) {
      return term.role == Role::hurdle || (term.basis && !term.is_plain());
    };
    if (std::ranges::none_of(design->terms, varies)) return;
    for (Index t = 0; t < std::ssize(design->terms); ++t)
      if (const DesignTerm& term = design->terms[t]; term.role == Role::response && term.group == t)
        rises.push_back(term.basis->constraints());
  }
};

/// The same coefficients, with the predictions that suit a purpose.
inline Parameters retargeted(Parameters parameters, Purpose purpose) {
  if (parameters.design->components.empty()) return parameters;
  const auto design = std::make_shared<Design>(*parameters.design);
  for (const auto& component : design->components) component->retarget(purpose);
  parameters.design = design;
  return parameters;
}

inline Parameters as_observed(const Parameters& parameters) { return retargeted(parameters, Purpose::observed_rows); }

/// What draws the shifts of h that `retargeted` holds at 0, for the rows of x. It is empty if there are none.
inline ShiftSampler shift_sampler(const Parameters& parameters, Purpose purpose, const Covariates& x, Index rows) {
  std::vector<ShiftSampler> samplers;
  for (const auto& component : parameters.design->components)
    if (ShiftSampler sampler = component->shift_sampler(purpose, parameters, x, rows))
      samplers.push_back(std::move(sampler));
  if (samplers.empty()) return {};
  return [samplers = std::move(samplers), rows](FunctionRef<double()> uniform) {
    Vector shifts = Vector::Zero(rows);
    for (const ShiftSampler& sampler : samplers) shifts += sampler(uniform);
    return shifts;
  };
}

inline void check_coefficients(const Design& design, const Column& coefficients) {
  if (coefficients.size() != design.size)
    refuse({"there are ", coefficients.size(), " 'coefficients', but the model has ", design.size});
  for (Index i = 0; i < design.size; ++i)
    if (!std::isfinite(coefficients[i]) || (i == design.shape && coefficients[i] < 0))
      refuse({"'coefficients', entry ", i, ": ", coefficients[i],
              i == design.shape ? " is no finite rho of at least 0" : " is not finite"});
}

inline void check_estimated(const Design& design, Index index, const std::string& prefix = "") {
  if (!is_estimated(design, index))
    refuse_in_stratum(design, *design.limits.find(Strata(design).owner(index)),
                      text({"the coefficient '", prefix, coefficient_names(design)[index], "'"}));
}

} // namespace mlt::detail
