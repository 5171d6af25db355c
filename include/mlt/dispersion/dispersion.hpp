/// \file
/// The term that lets the spread of the response depend on covariates.
#pragma once

#include <mlt/dispersion/component.hpp>
#include <mlt/model/term_list.hpp>

namespace mlt {

namespace detail {

/// Appends products to the dispersion term. The first call makes the term, with its intercept.
inline void add_dispersion(ModelSpec& spec, const std::vector<Product>& products) {
  if (spec.components.find<Dispersion>() == nullptr) {
    spec.add_to_term(Role::auxiliary, Dispersion::key, {Product()});
    spec.components.add<Dispersion>();
    spec.settings.presentation.omitted.emplace_back(Dispersion::key);
    spec.settings.presentation.ratio.clear(); // Hazards and odds are no longer proportional.
  }
  spec.add_to_term(Role::auxiliary, Dispersion::key, products);
}

} // namespace detail

/// Divides the whole of h by exp(b(x)ᵀγ), so that γ has the effects of the covariates on the logarithm of the spread.
/// The location of the response does not change with γ. An automatic smooth in b shrinks to 0 if the data do not
/// support it.
///
/// The coefficients are named "dispersion:…". They follow an intercept "dispersion" that is not free: it makes the mean
/// log spread of the training rows 0, which keeps the fit independent of the origin of the covariates. The summary and
/// `Fit::effect` report the other effects for rows where b(x) is 0, as R's clm and gamlss do.
template <CovariateTerm... Bases>
PlacedTerm dispersion(const Bases&... b) {
  return PlacedTerm([basis = (CovariateBasis() + ... + CovariateBasis(b))](detail::ModelSpec& spec) {
    if (!products_of(basis).empty()) detail::add_dispersion(spec, products_of(basis));
  });
}

} // namespace mlt
