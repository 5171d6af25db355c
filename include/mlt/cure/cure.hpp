/// \file
/// The term of a mixture cure model.
#pragma once

#include <mlt/cure/component.hpp>
#include <mlt/model/term_list.hpp>

namespace mlt {

/// A share of subjects who never have the event, with the logit α₀ + b(x)ᵀα. All other terms, random effects too, then
/// describe the times of the uncured.
template <CovariateTerm... Bases>
PlacedTerm cure(const Bases&... b) {
  return PlacedTerm([basis = (CovariateBasis() + ... + CovariateBasis(b))](detail::Design& design) {
    using detail::Cure;
    if (design.components.find<Cure>() == nullptr)
      design.terms.push_back({detail::Role::auxiliary, std::nullopt, products_of(intercept()), Cure::key});
    std::ranges::copy(products_of(basis), std::back_inserter(design.terms[design.term_of(Cure::key)].products));
    design.components.add<Cure>(design);
  });
}

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/cure/component_inl.hpp>
#endif
