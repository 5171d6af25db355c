/// \file
/// The scale term.
#pragma once

#include <mlt/model/term_list.hpp>
#include <mlt/scale/component.hpp>

namespace mlt {

/// Multiplies all of h but the shift and the offsets by exp(b(x)ᵀγ / 2).
template <CovariateTerm... Bases>
PlacedTerm scale(const Bases&... b) {
  return PlacedTerm([basis = (CovariateBasis() + ... + CovariateBasis(b))](detail::ModelSpec& spec) {
    if (products_of(basis).empty()) return;
    spec.add_to_term(detail::Role::nonlinear, detail::Scale::key, products_of(basis));
    spec.components.add<detail::Scale>();
  });
}

} // namespace mlt
