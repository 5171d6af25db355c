/// \file
/// A start from the parametric fit, for likelihoods that have several maxima under a flexible baseline.
#pragma once

#include <mlt/design/origin.hpp>
#include <mlt/design/standardise.hpp>

namespace mlt::detail {

/// The rows of a penalty that, if it is stiff, keeps each flexible response basis a line on its axis. There are none
/// unless a component gives the likelihood several maxima or all rows enter late. A search from that line finds the
/// maximum next to the parametric fit, whatever the order of the rows, and ends with at least that fit's likelihood.
inline std::vector<SparseRow> straightening_penalty(const Design& design, const Dataset& data) {
  std::vector<SparseRow> rows;
  if (!design.has(&Traits::has_several_maxima) && !all_enter_late(design, data)) return rows;
  for (const DesignTerm& term : design.terms) {
    const Recipe recipe = term.basis ? recipe_of(*term.basis) : Recipe{};
    if (!recipe.is_convex()) continue;
    std::vector<double> sizes; // The ranges of the standardised functions b(x), so that the units of x do not matter.
    for (const Product& product : term.products)
      for (const Interval range : function_ranges(product))
        sizes.push_back(abs(term.b.factor[std::ssize(sizes)]) *
                        (range.upper > range.lower ? range.upper - range.lower : range.upper));
    const Index size = term.a.size + (recipe.without_intercept ? 1 : 0);
    const auto abscissa = [&](Index j) { return recipe.spline ? recipe.spline->abscissa(j) : static_cast<double>(j); };
    for (Index j = 1; j + 1 < size; ++j) {
      // The distance of coefficient j from the line through its neighbours.
      const double share = (abscissa(j) - abscissa(j - 1)) / (abscissa(j + 1) - abscissa(j - 1));
      SparseRow bend{{j - 1, share - 1}, {j, 1.0}, {j + 1, -share}};
      if (recipe.without_intercept) drop_first_column(bend);
      for (Index k = 0; k < term.b.size; ++k) add_multiple(rows.emplace_back(), sizes[k], bend, term.index(0, k));
    }
  }
  return rows;
}

} // namespace mlt::detail
