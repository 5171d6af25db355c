/// \file
/// The note on a main effect whose meaning a smooth in an interaction has changed.
#pragma once

#include <mlt/design/names.hpp>
#include <mlt/fit/warning.hpp>
#include <mlt/smoothing/roughness.hpp>

namespace mlt::detail {

/// A smooth without its intercept is 0 at its first knot. If it is multiplied by other covariates, their own effect
/// therefore holds at that knot, where few rows lie.
inline void add_main_effect_notes(const Design& design, Notes& notes) {
  for (Index t = 0; t < std::ssize(design.terms); ++t) {
    const std::vector<Product>& products = design.terms[t].products;
    for (Index p = 0; p < std::ssize(products); ++p) {
      Product others = products[p];
      const auto curve = std::ranges::find_if(others, [](const Atom& atom) { return is_automatic(atom.basis); });
      if (curve == others.end() || !recipe_of(*curve->basis).without_intercept) continue;
      const std::string place = text({curve->column, " = ", to_text(recipe_of(*curve->basis).joints().front(), 6)});
      others.erase(curve);
      const auto is_main_effect = [&](const Product& product) {
        return std::ranges::equal(product, others, {}, &Atom::column, &Atom::column);
      };
      if (!others.empty() && !has_automatic(others) && std::ranges::any_of(products, is_main_effect))
        notes.remark(text({"The effect of '", product_name(design.terms[t], others), "' is that at ", place,
                           ", where the smooth ", name_of(design, {t, p, {}, none}),
                           " is 0. For the average effect, use mlt::smooth_by"}));
    }
  }
}

} // namespace mlt::detail
