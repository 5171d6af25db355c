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
      open_rows += batch.of_truncation && batch.kind == RowKind::lower_only ? 1 : 0;
  if (data.workers.communicator->total(open_rows) == 0)
    refuse({"response: every row is truncated from above, so no cured subject could have been seen: drop mlt::cure"});
}

/// A flexible baseline that turns flat describes a plateau as well as a cured share does. These conditions make h keep
/// rising across the plateau, so that the survival of the uncured dies out, as Taylor (1995) proposed.
class DyingTail {
public:
  DyingTail(const Design& design, const Dataset& data)
      : response_(response_variable(data)), events_(data.census.upper_limits), end_(data.census.lower_limits.upper),
        axis_(design.space.start > -infinity ? ShiftedAxis(Axis::log, design.space.start) : Axis::identity) {}

  void add_to(std::vector<Condition>& conditions) const {
    if (!(events_.lower < events_.upper)) return;
    // A quarter of the mean slope still admits tails as heavy as the log-logistic one.
    if (starts_plateau(events_.upper)) add_rise(events_.upper, 0.25, conditions);
    // A few stray events must not end a plateau. Among them the tail may be heavier, so less is asked for.
    const Ranks events = response_.ranks(true);
    const double most = events.reaching({0.975 * events.weight()})[0];
    if (most < events_.upper && starts_plateau(most)) add_rise(most, 0.125, conditions);
  }

private:
  /// Whether ten subjects outlast a time, and ten for each later event. Fewer subjects or a tiny stretch of time show
  /// no plateau, and the model without cure then stays nested in this one.
  bool starts_plateau(double time) const {
    if (!(events_.lower < time && time < end_ && length(time, end_) > 1e-3 * length(events_.lower, time))) return false;
    std::array<double, 2> counts{}; // The subjects at risk just after the time, and the later events.
    response_.for_each_row([&](Index row) {
      const Interval limits = response_.limits(row);
      const double count = response_.y.frequency(row) / response_.frequency_unit();
      if (limits.lower > time && response_.y.points(row, true).lower <= time) counts[0] += count;
      if (limits.upper > time && limits.upper < infinity) counts[1] += count;
    });
    response_.communicator.sum(counts.data(), 2);
    return counts[0] >= 10 * max(counts[1], 1);
  }

  /// From a time to the end of follow-up, h must rise at a share of its mean slope since the first event.
  void add_rise(double time, double share, std::vector<Condition>& conditions) const {
    const double plateau = length(time, end_);
    for (const double part : {0.25, 0.5, 1.0}) { // A rise at the very end alone would leave the plateau flat.
      const double rise = share * part * plateau / length(events_.lower, time);
      conditions.push_back({{{events_.lower, rise}, {time, -1 - rise}, {point_at(axis_, time, part * plateau), 1}}, 0});
    }
  }

  double length(double from, double to) const { return distance_along(axis_, from, to); }

  Variable response_;
  Interval events_;
  double end_; // The end of follow-up.
  ShiftedAxis axis_;
};

} // namespace mlt::detail
