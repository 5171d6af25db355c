/// \file
/// A second start, where a cured share or a variance can have one maximum inside and one at 0.
#pragma once

#include <mlt/fit/cure.hpp>
#include <mlt/fit/roots.hpp>
#include <mlt/fit/start.hpp>

namespace mlt::detail {

struct OtherSide {
  Vector start;
  Span held{}; ///< The coefficients that keep it at 0.
};

/// Where a cured share or all variances have vanished, no gradient leads back. And in a small sample, the model without
/// them may lie higher than the maximum inside.
inline std::optional<OtherSide> other_side(Engine& engine, const Constraints& constraints, Vector phi) {
  const Design& design = engine.design();
  const RowCounts& rows = engine.data().census.rows;
  const bool is_small = rows.informative() <= 500;
  const auto clear = [&](Span span) { std::fill_n(phi.data() + span.begin, span.size(), 0.0); };
  if (const DesignTerm* const cure = design.find(Role::cure)) {
    const bool has_vanished = weigh_cure(engine, phi)[1] > 0;
    if (!has_vanished && !is_small) return std::nullopt;
    clear(cure->coefficients());
    phi[cure->first] = has_vanished ? start_logit(rows) : 3 * vanished_logit;
    return OtherSide{std::move(phi), has_vanished ? Span{} : cure->coefficients()};
  }
  if (!design.is_mixed() || !is_small || restricts_loadings(design, constraints)) return std::nullopt;
  const bool have_vanished = largest_magnitude(part_of(phi, design.loadings)) == 0;
  clear(design.loadings);
  if (!have_vanished) return OtherSide{std::move(phi), design.loadings};
  for (const Loading& loading : loadings_of(design.random))
    if (loading.function == loading.effect) phi[loading.coefficient] = 1;
  stretch_h(design, std::sqrt(1 + static_cast<double>(design.random_functions())), phi);
  return OtherSide{std::move(phi)};
}

} // namespace mlt::detail
