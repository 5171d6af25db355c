/// \file
/// The coefficients of strata without a maximum, once the others have theirs.
#pragma once

#include <mlt/design/names.hpp>
#include <mlt/design/strata.hpp>

namespace mlt::detail {

/// The directions that the limits of strata take out of the likelihood, beyond those of their ties.
inline Index count_unused(const Design& design) {
  const Strata strata(design);
  Index count = design.limits.bound;
  NameIndex names(design);
  for (const Restriction& restriction : design.settings.restrictions) { // What it fixes there was never counted.
    const SparseRow row = names(restriction.contrast);
    const StratumLimit* const limit = row.empty() ? nullptr : design.limits.find(strata.owner(row[0].index));
    if (restriction.equality && limit != nullptr && !limit->has_rows_left()) --count;
  }
  for (const StratumLimit& limit : design.limits.strata) {
    const Span own = strata.coefficients(limit.stratum);
    if (limit.cause == StratumLimit::Cause::diverging) continue;
    const SplineView spline = recipe_of(*design.terms[0].basis).spline;
    if (!is_unit_vector(design.terms[0]))
      count += own.size() - (!limit.has_rows_left()                     ? 0
                             : limit.finite.lower == limit.finite.upper ? 1
                             : spline                                   ? spline->count_functions(limit.finite)
                                                                        : 2);
    else
      for (Index j = own.begin; j < own.end; ++j)
        count +=
            limit.is_finite_at(static_cast<double>(j - own.begin)) || std::ranges::binary_search(design.limits.tied, j)
                ? 0
                : 1;
  }
  return count;
}

/// Gives the coefficients that tend to ∓∞ stand-ins that lie so far out that they mean nearly the same.
inline void move_towards_limits(const Design& design, Vector& phi) {
  constexpr double way = 100;
  const Strata strata(design);
  for (const StratumLimit& limit : design.limits.strata) {
    const Span own = strata.coefficients(limit.stratum);
    for (Index j = 0; j < own.size(); ++j) {
      const auto step = static_cast<double>(j);
      if (is_unit_vector(design.terms[0]))
        phi[own.begin + j] += step <= limit.below ? -way : step >= limit.above ? way : 0;
      else if (limit.cause == StratumLimit::Cause::no_events) phi[own.begin + j] -= way * design.terms[0].a.constant[j];
    }
  }
}

/// A stratum that already has a limit keeps the form that it gives to its rows.
inline std::shared_ptr<const Design> with_diverging_strata(const std::shared_ptr<const Design>& design,
                                                           const std::vector<Index>& diverging) {
  if (diverging.empty()) return design;
  const auto changed = std::make_shared<Design>(*design);
  std::vector<StratumLimit>& limits = changed->limits.strata;
  for (const Index stratum : diverging) {
    auto place =
        std::partition_point(limits.begin(), limits.end(), [&](const StratumLimit& s) { return s.stratum < stratum; });
    if (place == limits.end() || place->stratum != stratum)
      place = limits.insert(place, {.stratum = stratum, .cause = {}, .finite = whole_line});
    place->cause = StratumLimit::Cause::diverging;
  }
  return changed;
}

} // namespace mlt::detail
