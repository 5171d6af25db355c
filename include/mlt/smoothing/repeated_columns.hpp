/// \file
/// The check that no other part of a term repeats an automatic smooth.
#pragma once

#include <mlt/design/design.hpp>

namespace mlt::detail {

/// An automatic penalty leaves a line free, so nothing else in its term may be a function of that column alone. A cycle
/// holds no line, and may stand beside a trend that is not automatic.
inline void check_automatic_alone(const DesignTerm& term) {
  for (const Product& product : term.products) {
    if ((product.size() != 1 && !is_centred(product)) || !has_automatic(product)) continue;
    const bool is_cycle = recipe_of(*product[0].basis).is_cyclic();
    for (const Product& other : term.products) {
      if (&other == &product || other.size() != 1 || other[0].column != product[0].column) continue;
      if (has_automatic(other) && (is_cycle || recipe_of(*other[0].basis).is_cyclic()))
        refuse(
            {"covariates: '", other[0].column, "' has two automatic smooths: give one of them a copy of the column"});
      if (!is_cycle)
        refuse({"covariates: '", other[0].column,
                "' enters the model twice, and its automatic smooth already includes a linear effect: drop one"});
    }
  }
}

} // namespace mlt::detail
