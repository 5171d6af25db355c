/// \file
/// The term of a relative survival model.
#pragma once

#include <mlt/background/component.hpp>
#include <mlt/model/term_list.hpp>

namespace mlt {

namespace detail {

inline PlacedTerm background_term(Atom rate) {
  return PlacedTerm([rate = std::move(rate)](ModelSpec& spec) {
    if (spec.components.find<Background>() != nullptr)
      refuse({"a model can have only one background hazard: add the rates up in one column"});
    spec.components.add<Background>(rate);
  });
}

} // namespace detail

/// A known hazard that is added to the model's own, such as the mortality of the general population. The column has
/// each row's rate at its exit, per unit of the response. All other terms then describe the excess hazard, and
/// predictions are of net survival, for which the column is not needed.
inline PlacedTerm background(std::string column) {
  return detail::background_term(products_of(numeric(std::move(column)))[0][0]);
}

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/background/component_inl.hpp>
#endif
