/// \file
/// A model that is ready to predict: a design, estimates and a prediction target.
#pragma once

#include <mlt/design/coordinates.hpp>
#include <mlt/design/names.hpp>
#include <mlt/design/strata.hpp>

namespace mlt::detail {

struct Parameters : Estimates {
  std::shared_ptr<const Design> design;
  PredictionTarget target;
  Vector theta;                                ///< θ: the coefficients on the original scale.
  std::shared_ptr<const ErrorInterface> error; ///< The error distribution at the estimates.
  /// The constraints of each group's basis. It is empty if h rises whatever the covariates are.
  std::vector<std::vector<LinearConstraint>> rises;

  Parameters(std::shared_ptr<const Design> resolved, Estimates estimates, PredictionTarget whom = {})
      : Estimates(std::move(estimates)), design(std::move(resolved)), target(std::move(whom)),
        theta(original_coefficients(*design, phi)), error(design->error_at(phi)) {
    const auto varies = [](const DesignTerm& term) {
      return term.role == Role::hurdle || (term.basis && !term.is_plain());
    };
    if (std::ranges::none_of(design->terms, varies)) return;
    for (Index t = 0; t < std::ssize(design->terms); ++t)
      if (const DesignTerm& term = design->terms[t]; term.role == Role::response && term.group == t)
        rises.push_back(term.basis->constraints());
  }

  /// The names of the columns that predictions read. A name may occur twice.
  std::vector<std::string> columns() const { return design->columns(&target); }

  /// Why no prediction can be made for the target, or nothing.
  std::string obstacle() const {
    for (const auto& component : design->components)
      if (std::string reason = component->prediction_obstacle(target); !reason.empty()) return reason;
    return {};
  }

  /// The length of the gradient of a prediction: see `Component::predicts_with_latent`.
  Index gradient_size() const {
    const auto needs_latent = [&](const auto& component) { return component->predicts_with_latent(target); };
    return design->size + (latent && std::ranges::any_of(design->components, needs_latent) ? latent->values.size() : 0);
  }
};

/// A copy with the prediction target that a purpose needs.
inline Parameters retargeted(Parameters parameters, Purpose purpose) {
  if (purpose != Purpose::sampling) parameters.design->require_observed_predictions();
  for (const auto& component : parameters.design->components)
    component->retarget(*parameters.design, purpose, parameters.target);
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
  for (Index i = 0; i < design.size; ++i) {
    if (!std::isfinite(coefficients[i])) refuse({"'coefficients', entry ", i, ": ", coefficients[i], " is not finite"});
    if (design.shared.holds(i) && coefficients[i] < design.shared_parameter(i).least)
      refuse({"'coefficients', entry ", i, ": ", coefficients[i], " is not a finite ", design.shared_parameter(i).name,
              " of at least ", design.shared_parameter(i).least});
  }
}

inline void check_estimated(const Design& design, Index index, const std::string& prefix = "") {
  if (!is_estimated(design, index))
    refuse_in_stratum(design, *design.limits.find(Strata(design).owner(index)),
                      text({"the coefficient '", prefix, coefficient_names(design)[index], "'"}));
}

} // namespace mlt::detail
