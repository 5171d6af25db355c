/// \file
/// What the data and the baseline must satisfy for a cured share to be determined.
#pragma once

#include <mlt/design/dataset.hpp>

namespace mlt::detail {

/// A cured share cancels from the likelihood of a row that is truncated from above.
inline void check_cure_can_be_seen(const Dataset& data) {
  if (data.census.rows.truncated < data.census.rows.informative()) return;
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
  if (!recipe.is_convex() || !(events.lower < events.upper && events.upper < end)) return;
  const double start = design.space.start;
  const ShiftedAxis axis = start > -infinity ? ShiftedAxis(Axis::log, start) : Axis::identity;
  const double span = distance_along(axis, events.lower, events.upper);
  const double plateau = distance_along(axis, events.upper, end);
  const Variable response = response_variable(data);
  double outlasting = 0;
  response.for_each_row([&](Index row) {
    if (response.limits(row).lower > events.upper && data.y.points(row, true).lower <= events.upper)
      outlasting += data.y.frequency(row);
  });
  // Fewer subjects or a shorter stretch show no plateau. The model without cure then stays nested in this one.
  if (data.workers.team->total(outlasting) / response.frequency_unit() < 10 || !(plateau > 1e-3 * span)) return;
  for (const double part : {0.25, 0.5, 1.0}) { // A rise at the very end alone would leave the plateau flat.
    const double rise = share_of_slope * part * plateau / span;
    design.conditions.push_back(
        {{{events.lower, rise}, {events.upper, -1 - rise}, {point_at(axis, events.upper, part * plateau), 1}}, 0});
  }
}

} // namespace mlt::detail
