/// \file
/// Why a likelihood has no finite maximum, in words.
#pragma once

#include <mlt/design/dataset.hpp>
#include <mlt/design/origin.hpp>
#include <mlt/fit/estimation/divergence.hpp>
#include <mlt/fit/estimation/maximiser.hpp>

namespace mlt::detail {

/// The first or last level of a response, if no row can have it.
inline std::optional<Index> empty_end_level(const Design& design, const Dataset& data) {
  if (design.space.kind != SampleSpace::Kind::levels) return std::nullopt;
  std::array<double, 2> open_rows{}; // Below and above.
  for (const Segment& segment : data.segments) {
    for (const Batch& batch : segment.batches) {
      if (!batch.of_truncation && batch.kind == RowKind::upper_only) ++open_rows[0];
      if (!batch.of_truncation && batch.kind == RowKind::lower_only) ++open_rows[1];
    }
  }
  data.workers.communicator->sum(open_rows.data(), 2);
  if (open_rows[0] == 0 && design.error.quantile(0) == -infinity) return 0;
  return open_rows[1] == 0 ? std::optional(design.space.values.size() - 1) : std::nullopt;
}

/// A level that truncation cuts the sample at: some rows could only be seen on its far side, and none is known to have
/// crossed it. `upwards` looks at delayed entry, and otherwise at truncation from above.
inline std::optional<Index> uncrossed_level(const Design& design, const Dataset& data, bool upwards) {
  if (design.space.kind != SampleSpace::Kind::levels) return std::nullopt;
  const Index count = std::ssize(design.space.values) - 1;
  const auto place = [&](Interval points) { // Counted in the direction of the crossing.
    const double point = upwards ? points.lower : static_cast<double>(count - 1) - points.upper;
    return static_cast<Index>(max(point, -1));
  };
  Vector changes = filled(count + 1); // In the number of rows that cross, from level to level.
  double last_entry = -1;
  // A row that enters at the last level tells the likelihood nothing, but it is the reason for that level.
  for (Index row = 0; row < data.y.size(); ++row) {
    if (data.y.weight(row) == 0 || data.y.cut(row, data.y.given(row)) == data.y.truncation(row)) continue;
    const Index from = place(data.y.points(row, true));
    changes[from + 1] += 1;
    changes[place(data.y.points(row, false)) + 1] -= 1;
    last_entry = max(last_entry, static_cast<double>(from));
  }
  data.workers.communicator->sum(changes.data(), changes.size());
  last_entry = data.workers.communicator->hull({-1, last_entry}).upper;
  double crossing = 0;
  for (Index k = 0; static_cast<double>(k) <= last_entry; ++k) {
    crossing += changes[k];
    if (crossing == 0) return upwards ? k : count - k;
  }
  return std::nullopt;
}

/// Whether some coefficients take more than a negligible part in a direction.
inline bool takes_part(Span coefficients, const Vector& direction) {
  return largest_magnitude(part_of(direction, coefficients)) > 0.01 * largest_magnitude(direction);
}

/// Advice on a cause that the responses show by themselves, or nothing.
inline std::string advice_on_responses(const Design& design, const Dataset& data, const Vector& direction) {
  if (const std::optional<Index> level = uncrossed_level(design, data, true)) {
    const std::string label = design.space.label(*level);
    return text(
        {"The risk set is empty after ", label,
         ": no row that had entered by then is known to survive that time, so the curve ",
         "drops to 0 there, and the rows that enter later cannot be joined to it. Fit the rows that enter from ", label,
         " onwards separately, or use a smooth basis"});
  }
  if (const std::optional<Index> level = uncrossed_level(design, data, false))
    return text({"In reverse time the risk set is empty below ", design.space.label(*level),
                 ": no row that could have been observed there is known to lie below that value. Fit the rows whose "
                 "'truncated_above' limit is below ",
                 "that value separately, or use a smooth basis"});
  if (const std::optional<Index> level = empty_end_level(design, data))
    return text({"No row has the level '", design.space.label(*level), "': drop it, or merge it with its neighbour"});
  const Span baseline = design.terms[0].coefficients();
  const bool moves_baseline = largest_magnitude(part_of(direction, baseline)) == largest_magnitude(direction);
  const bool is_additive = design.error.quantile(0) > -infinity; // Then h is the cumulative hazard itself.
  const bool can_move = design.terms[0].is_plain() && all_response_bases(design, &has_movable_origin);
  if (moves_baseline && (is_additive || can_move) && first_entry(data))
    return text({"Every row enters late, so the data cannot show the probability before the first entry. ",
                 is_additive ? "Subtract the first entry time from all times"
                             : "Use from_first_entry() on the model, or mlt::Automatic() as its basis"});
  const RowCounts& rows = data.census.rows;
  if (rows.right_censored == rows.informative() || rows.left_censored == rows.informative())
    return "Every row is censored on the same side";
  return {};
}

/// A cause that the responses show is certain, and comes first. A component only names a likely cause.
inline std::string divergence_advice(const Design& design, const Dataset& data, const Vector& direction) {
  std::string advice = advice_on_responses(design, data, direction);
  for (const auto& component : design.components)
    if (const std::string own = component->explain_divergence(design, direction); !own.empty())
      advice += text({advice.empty() ? "" : ". ", own});
  if (!advice.empty()) return advice;
  return text({"Look for a covariate that separates the responses or fits them exactly, or a group without events. ",
               "Drop or merge such terms, or add a penalty",
               data.census.rows.truncated > 0
                   ? ". A truncated sample can also lack a maximum, as when a group's risk set runs empty"
                   : ""});
}

inline Divergence describe_divergence(const Design& design, const Dataset& data, const Vector& direction) {
  const Names moved = moved_coefficients(design, direction);
  const std::size_t shown = moved.size() > 12 ? 3 : 12; // A long list would hide the advice that follows it.
  return {moved, text({"the coefficients ", quoted_list(moved, shown), " diverge. ",
                       divergence_advice(design, data, direction)})};
}

} // namespace mlt::detail
