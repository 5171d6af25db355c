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

inline Parameters with_cure_stance(Parameters parameters, bool of_uncured) {
  if (parameters.design->find(Role::cure) == nullptr) refuse({"the model has no cured share: add the term mlt::cure"});
  const auto design = std::make_shared<Design>(*parameters.design);
  design->predicts_uncured = of_uncured;
  parameters.design = design;
  return parameters;
}

/// Those that describe rows of data, among which are any cured.
inline Parameters as_observed(const Parameters& parameters) {
  return parameters.design->predicts_uncured ? with_cure_stance(parameters, false) : parameters;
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
