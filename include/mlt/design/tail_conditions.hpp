/// \file
/// Constraints that identify a flexible baseline where the data cannot: before late entries, and after the last event
/// of a cure model. An ordinary fit meets them with room to spare, so they change only fits that would be wrong.
#pragma once

#include <mlt/design/origin.hpp>

namespace mlt::detail {

/// How many observations have an event, in any interval. Weights too small to be frequencies are scaled up.
inline double count_events(const Dataset& data) {
  const std::string name;
  return Variable{data.y, data.segments, data.census, *data.workers.team, nullptr, name, {}}.events();
}

/// Moving the origin fixes the level of one cumulative hazard. But a stratum or group whose own rows all enter later
/// still has the flat direction H + c, and a roughness penalty pulls along it, since log(H + c) gets flatter. So only a
/// small share of each cumulative hazard may lie well before the first event of all rows.
inline void limit_early_hazard(Design& design, const Dataset& data) {
  const SampleSpace& space = design.space;
  const bool has_groups =
      !design.terms[0].is_plain() || std::ranges::count(design.terms, Role::response, &DesignTerm::role) > 1;
  const bool has_late_groups = has_groups && is_automatic(design.terms[0].basis) && data.census.rows.truncated > 0 &&
                               space.start > -infinity && !space.is_discrete() && !first_entry(data);
  // A scale term multiplies h by an arbitrary factor, which leaves no unit for the bound.
  if (!(space.starts_at_entry || has_late_groups) || !has_hazard_ratios(design) || design.find(Role::scale) != nullptr)
    return;
  const Interval events = data.census.upper_limits;
  const double early = std::lerp(space.start, events.lower, 0.125);
  if (!(early > space.start && events.lower < events.upper)) return;
  // From the first of n events to the last, log H rises by about log n, and from `early` to the first by about log 8.
  // Half of that is asked for.
  design.conditions.push_back({{{early, -1}, {events.upper, 1}}, log(8 * count_events(data)) / 2});
}

/// A cured share cancels from the likelihood of a row that is truncated from above.
inline void check_cure_can_be_seen(const Design& design, const Dataset& data) {
  if (design.find(Role::cure) == nullptr || data.census.rows.truncated < data.census.rows.informative()) return;
  double open_rows = 0;
  for (const Segment& segment : data.segments)
    for (const Batch& batch : segment.batches)
      open_rows += batch.of_window && batch.kind == RowKind::lower_only ? 1 : 0;
  if (data.workers.team->total(open_rows) == 0)
    refuse({"response: every row is truncated from above, so no cured subject could have been seen: drop mlt::cure"});
}

/// A flexible baseline that turns flat after the last event describes a plateau as well as a cured share does. So from
/// there to the end of follow-up, h must keep rising at a quarter of its mean slope over the events. That lets the
/// survival of the uncured die out, as Taylor (1995) proposed, and yet admits tails as heavy as the log-logistic one.
inline void require_dying_tail(Design& design, const Dataset& data) {
  constexpr double share_of_slope = 0.25;
  const Recipe recipe = recipe_of(*design.terms[0].basis);
  const Interval events = data.census.upper_limits;
  const double end = data.census.lower_limits.upper;
  if (design.find(Role::cure) == nullptr || recipe.family == Recipe::Family::line ||
      !(events.lower < events.upper && events.upper < end))
    return;
  const double start = design.space.start;
  const ShiftedAxis axis = start > -infinity ? ShiftedAxis(Axis::log, start) : Axis::identity;
  const double span = distance_along(axis, events.lower, events.upper);
  const double plateau = distance_along(axis, events.upper, end);
  // Below this share of the events' range, a plateau is too short to show cure, and its constraint is mere rounding.
  if (!(plateau > 1e-3 * span)) return;
  for (const double part : {0.25, 0.5, 1.0}) { // A rise at the very end alone would leave the plateau flat.
    const double rise = share_of_slope * part * plateau / span;
    design.conditions.push_back(
        {{{events.lower, rise}, {events.upper, -1 - rise}, {point_at(axis, events.upper, part * plateau), 1}}, 0});
  }
}

} // namespace mlt::detail
