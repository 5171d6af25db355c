/// \file
/// The constraints that identify automatic tensors.
#pragma once

#include <mlt/design/layout.hpp>

namespace mlt::detail {

/// An automatic tensor of whole bases holds the constant, which the baseline has already. So it starts at 0.
inline bool is_anchored(const Design& design, const DesignTerm& term, const Product& product) {
  const bool has_rival =
      !term.enters_h_linearly() || (term.role == Role::shift && design.terms[0].a.constant.size() > 0);
  return has_rival && has_automatic(product) && constant_of({product}, size_of(product)).size() > 0;
}

inline void anchor_automatic_surfaces(Design& design) {
  for (const DesignTerm& term : design.terms) {
    Index k = 0;
    for (const Product& product : term.products) {
      if (is_anchored(design, term, product))
        design.settings.restrictions.push_back(coefficient(term.index(0, k)) == 0);
      k += size_of(product);
    }
  }
}

} // namespace mlt::detail
