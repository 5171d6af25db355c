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
  return PlacedTerm([basis = (CovariateBasis() + ... + CovariateBasis(b))](detail::ModelSpec& spec) {
    using detail::Cure;
    const bool is_first = spec.components.find<Cure>() == nullptr;
    spec.add_to_term(detail::Role::auxiliary, Cure::key, products_of(is_first ? intercept() + basis : basis));
    spec.components.add<Cure>(spec);
  });
}

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/cure/component_inl.hpp>
#endif
