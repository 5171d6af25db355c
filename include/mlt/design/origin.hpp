/// \file
/// Moves the origin of time to the first entry, where every row enters late.
///
/// Such data say nothing about the cumulative hazard H before the first entry time t₀, so under a flexible baseline the
/// likelihood is almost flat along H + c. A baseline on the axis log(y − t₀) has H(t₀) = 0, which removes that
/// direction. The model then describes Y given Y > t₀, as the Kaplan-Meier estimate does.
#pragma once

#include <mlt/design/dataset.hpp>
#include <mlt/design/names.hpp>
#include <mlt/error/extreme_value.hpp>

namespace mlt::detail {

/// The least entry time of all rows of a continuous response, or nothing if some row is at risk from the start.
inline std::optional<double> first_entry(const Dataset& data) {
  if (data.census.rows.truncated < data.census.rows.informative() || data.y.space().is_discrete()) return std::nullopt;
  Interval entries = empty_interval;
  for (const Segment& segment : data.segments)
    for (Index i = 0; i < segment.informative; ++i) widen(entries, data.y.points(segment.row(i), true).lower);
  const double first = data.workers.communicator->hull(entries).lower;
  return first > -infinity ? std::optional(first) : std::nullopt;
}

/// Whether every row enters late, whether or not the origin has been moved.
inline bool all_enter_late(const Design& design, const Dataset& data) {
  return design.space.starts_at_entry || first_entry(data);
}

/// The time by which ten subjects have entered, or a twentieth of them if that is fewer. It is −∞ if so many are at
/// risk from the start. Fewer subjects say next to nothing about the risk before that time.
inline double start_of_observation(const Dataset& data) {
  const RowCounts& rows = data.census.rows;
  if (rows.informative() - rows.truncated >= 10 || rows.truncated == 0 || data.y.space().is_discrete())
    return -infinity;
  const Variable response = response_variable(data);
  const double mean_weight = response.mean_weight();
  const double enough = std::clamp(rows.weight / mean_weight / 20, 1.0, 10.0) * mean_weight;
  std::vector<Ranks::Entry> entries;
  response.for_each_row([&](Index row) {
    entries.push_back({max(data.y.points(row, true).lower, std::numeric_limits<double>::lowest()), data.y.weight(row)});
  });
  const double time = Ranks(std::move(entries), response.communicator).reaching({enough})[0];
  return time > std::numeric_limits<double>::lowest() ? time : -infinity;
}

/// A time well before the first event, but after the start of the axis.
inline double early_time(const Design& design, const Dataset& data) {
  return std::lerp(design.space.start, data.census.upper_limits.lower, 1.0 / 8);
}

/// The range from which the response bases take the open ends of their supports. On the axis log(y − t₀), one event
/// just after t₀ would stretch a support over a long stretch without data, and leave a polynomial too stiff for the
/// rest. So the support then starts at a low quantile of the events. Below it h is a line, as log H is just after t₀.
inline Interval range_for_supports(const Design& design, const Dataset& data) {
  constexpr double share_below = 0.025;
  Interval range = data.census.range();
  if (!design.space.starts_at_entry) return range;
  const Ranks events = response_variable(data).ranks(true);
  if (const double start = events.reaching({share_below * events.weight()})[0]; start < range.upper)
    range.lower = start;
  return range;
}

/// Whether the shift is a log hazard ratio. No other kind of effect stays the same given Y > t₀.
inline bool has_hazard_ratios(const Design& design) {
  return has_distribution<MinExtremeValue>(design.distribution()) && !design.changes_errors();
}

inline bool all_response_bases(const Design& design, bool (*test)(const Recipe&)) {
  return std::ranges::all_of(design.terms,
                             [&](const DesignTerm& term) { return !term.basis || test(recipe_of(*term.basis)); });
}

inline bool has_open_axis(const Recipe& recipe) { return recipe.spline && recipe.spline->shape().is_axis_open; }

/// Whether a basis is flexible, and can take log(y − t₀) as its axis.
inline bool has_movable_origin(const Recipe& recipe) {
  return has_open_axis(recipe) || (recipe.is_convex() && recipe.axis == Axis::log);
}

/// Whether every row enters late, and a completed design has a default basis that nothing else refers to. Another
/// baseline may then take its place without changing what the user asked for.
inline bool may_replace_default_basis(const Design& design, const Dataset& data) {
  if (design.settings.origin != Origin::default_basis || !all_response_bases(design, &has_movable_origin)) return false;
  NameIndex names(design);
  for (const Restriction& restriction : design.settings.restrictions)
    for (const SparseEntry& entry : names(restriction.contrast))
      if (design.terms[0].coefficients().holds(entry.index)) return false;
  return first_entry(data).has_value();
}

inline bool may_move_default_origin(const Design& design, const Dataset& data) {
  return has_hazard_ratios(design) && may_replace_default_basis(design, data);
}

/// Moves the origin of the response bases of an open design, if the user asked for that or left the axis open.
inline void choose_origin(Design& design, const Dataset& data) {
  const bool is_asked = design.settings.origin == Origin::first_entry;
  if (is_asked && (data.y.space().is_discrete() || !all_response_bases(design, &has_movable_origin)))
    refuse({"from_first_entry needs a continuous response, and a Bernstein or spline basis on the log axis"});
  if (!is_asked && !(all_response_bases(design, &has_open_axis) && has_hazard_ratios(design))) return;
  const std::optional<double> origin = first_entry(data);
  // Positive times get the log axis anyway, on which an entry at or before 0 is no truncation.
  if (!origin || (*origin <= 0 && is_positive(data.y, data.census))) return;
  for (DesignTerm& term : design.terms)
    if (term.basis) move_origin(*term.basis, *origin);
}

} // namespace mlt::detail
