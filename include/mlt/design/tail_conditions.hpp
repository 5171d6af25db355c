/// \file
/// Constraints that identify a flexible baseline where the data cannot: before late entries, and after the last event
/// of a cure model. An ordinary fit meets them with room to spare, so they change only fits that would be wrong.
#pragma once

#include <mlt/design/origin.hpp>

namespace mlt::detail {

/// Whether a scale term leaves the baseline in units of h. It does not if its covariates are far from 0, where its
/// factor is 1.
inline bool has_unit_scale(const Design& design) {
  const DesignTerm* const scale = design.find(Role::scale);
  const auto is_near_zero = [](const Atom& atom) {
    return atom.kind != Atom::Kind::numeric ||
           abs(atom.range.lower + atom.range.upper) <= 2 * (atom.range.upper - atom.range.lower);
  };
  return scale == nullptr || std::ranges::all_of(scale->products, [&](const Product& product) {
           return std::ranges::all_of(product, is_near_zero);
         });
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
  if (!(space.starts_at_entry || has_late_groups) || !has_hazard_ratios(design) || !has_unit_scale(design)) return;
  const Interval events = data.census.upper_limits;
  const double early = early_time(design, data);
  if (!(early > space.start && events.lower < events.upper)) return;
  // From the first of n events to the last, log H rises by about log n, and from `early` to the first by about log 8.
  // Half of that is asked for.
  design.conditions.push_back({{{early, -1}, {events.upper, 1}}, log(8 * response_variable(data).events()) / 2});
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
  if (design.find(Role::cure) == nullptr || !recipe.is_convex() || !(events.lower < events.upper && events.upper < end))
    return;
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
