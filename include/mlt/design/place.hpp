/// \file
/// Lets the bases of a design take their knots from the data.
#pragma once

#include <mlt/basis/placement.hpp>
#include <mlt/design/dataset.hpp>

namespace mlt::detail {

inline Index count_smooth_factors(const DesignTerm& term, const Product& product) {
  const auto is_smooth = [](const std::optional<AnyBasis>& basis) { return basis && basis->size() > 2; };
  return std::ranges::count_if(product, is_smooth, &Atom::basis) + (is_smooth(term.basis) ? 1 : 0);
}

/// What an automatic spline may have as one of so many smooth factors, so that their tensor stays small.
inline Index most_spans(Index factors) { return factors <= 1 ? 16 : factors == 2 ? 6 : factors == 3 ? 3 : 2; }

/// All get the same room, so that equal bases stay equal, and their terms are monotone in their sum.
inline void place_response_bases(Design& design, const Dataset& data) {
  Index spans = 60;
  for (const DesignTerm& term : design.terms)
    for (const Product& product : term.products)
      if (term.role == Role::response && !product.empty())
        spans = std::min(spans, most_spans(count_smooth_factors(term, product)));
  const Variable variable = response_variable(data);
  for (DesignTerm& term : design.terms)
    if (term.basis) place(*term.basis, {variable, design.error, spans});
}

/// The atoms have their ranges, and their columns were checked.
inline void place_covariate_bases(Design& design, const Dataset& data, const Covariates& x) {
  for (DesignTerm& term : design.terms) {
    for (Product& product : term.products) {
      // The rows say less about the spread than about the location, so its smooths start with half the knots.
      const Index spans = std::min(most_spans(count_smooth_factors(term, product)),
                                   design.has_vanishing_smooths(term) ? 7 : max_basis_size);
      for (Atom& atom : product) {
        if (!atom.basis) continue;
        const Column column = column_of(atom, x, data.y.size());
        const Variable variable{data.y,  data.segments, data.census, *data.workers.communicator,
                                &column, atom.column,   atom.range};
        place(*atom.basis, {variable, design.error, spans, atom.asked_spans});
      }
    }
  }
}

} // namespace mlt::detail
