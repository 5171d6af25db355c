/// \file
/// Constraints that identify a flexible baseline before late entries, where the data cannot. An ordinary fit meets them
/// with room to spare, so they change only fits that would be wrong.
#pragma once

#include <mlt/design/origin.hpp>

namespace mlt::detail {

/// Moving the origin fixes the level of one cumulative hazard. But a stratum or group whose own rows all enter later
/// still has the flat direction H + c, and a roughness penalty pulls along it, since log(H + c) gets flatter. So only a
/// small share of each cumulative hazard may lie well before the first event of all rows.
inline void limit_early_hazard(Design& design, const Dataset& data) {
  const SampleSpace& space = design.space;
  const bool has_groups =
      !design.terms[0].is_plain() || std::ranges::count(design.terms, Role::response, &DesignTerm::role) > 1;
  const bool has_late_groups = has_groups && is_automatic(design.terms[0].basis) && data.census.rows.truncated > 0 &&
                               space.start > -infinity && !space.is_discrete() && !first_entry(data);
  if (!(space.starts_at_entry || has_late_groups) || !has_hazard_ratios(design)) return;
  for (const auto& component : design.components)
    if (component->distorts_baseline(design)) return;
  const Interval events = data.census.upper_limits;
  const double early = early_time(design, data);
  if (!(early > space.start && events.lower < events.upper)) return;
  // From the first of n events to the last, log H rises by about log n, and from `early` to the first by about log 8.
  // Half of that is asked for.
  design.conditions.push_back({{{early, -1}, {events.upper, 1}}, log(8 * response_variable(data).events()) / 2});
}

} // namespace mlt::detail
