/// \file
/// The values at which the nonparametric estimate of a numeric response can have steps.
#pragma once

#include <mlt/data/find_levels.hpp>

namespace mlt::detail {

/// The limits of the rows, by what they mean for a mass that moves upwards past them. Each list is sorted.
struct TurningPoints {
  std::vector<double> exact;   ///< The likelihood gains as the mass reaches one of these, and loses beyond it.
  std::vector<double> opening; ///< The likelihood gains.
  std::vector<double> closing; ///< The likelihood loses.
  std::vector<double> entries; ///< Entry times. They are among `closing` too where they matter.
};

inline TurningPoints find_turning_points(const Response& response, const SampleSpace& space,
                                         const Communicator& communicator) {
  DistinctNumbers exact;
  DistinctNumbers opening;
  DistinctNumbers closing;
  DistinctNumbers entries; // Entry times close too, but mass just before an entry only pays inside a bounded interval.
  double bounded = 0;
  const Observations y(response, space);
  for (Index row = 0; row < y.size(); ++row) {
    if (y.checked_weight(row) == 0) continue;
    const Interval ends = y.checked(row);
    const Interval inside = y.cut(row, ends);
    const Interval truncation = y.truncation(row);
    if (inside == truncation) continue;
    if (inside.lower == SampleSpace::just_below(inside.upper) && inside.lower > truncation.lower) {
      exact.add(inside.upper);
    } else {
      if (inside.lower > truncation.lower || truncation.lower == -infinity) opening.add(inside.lower);
      if (inside.upper < truncation.upper || truncation.upper == infinity) closing.add(inside.upper);
    }
    if (truncation.lower > -infinity) (inside.lower > truncation.lower ? entries : opening).add(truncation.lower);
    if (inside.upper < truncation.upper && ends.lower < ends.upper) bounded = 1;
    if (truncation.upper < infinity) (inside.upper < truncation.upper ? opening : closing).add(truncation.upper);
  }
  std::vector<double> entry_times = entries.finish(communicator);
  if (communicator.total(bounded) > 0)
    for (const double entry : entry_times) closing.add(entry);
  return {exact.finish(communicator), opening.finish(communicator), closing.finish(communicator),
          std::move(entry_times)};
}

/// Gives a space of levels the values at which the nonparametric estimate can put mass: the upper ends of the innermost
/// intervals (Turnbull 1976, with the truncation limits of Frydman 1994). For exact rows these are the distinct values.
inline void find_mass_points(const Response& response, const Communicator& communicator, SampleSpace& space) {
  SampleSpace numbers{.kind = SampleSpace::Kind::levels};
  TurningPoints points = find_turning_points(response, numbers, communicator);
  std::vector<double> limits = united(points.exact, united(points.opening, united(points.closing, points.entries)));
  std::erase_if(limits, [](double limit) { return std::isinf(limit); });
  const bool is_measured = !limits.empty() && columns_of(response).form != ResponseColumns::Form::count;
  const double range = is_measured ? min(limits.back() - limits.front(), 1e300) : 0;
  numbers.values = representatives(limits, range);
  if (numbers.values.size() < limits.size()) {
    numbers.tie_range = space.tie_range = range;
    points = find_turning_points(response, numbers, communicator);
  }
  auto lower = points.opening.begin();
  auto value = points.exact.begin();
  for (const double upper : united(points.exact, points.closing)) {
    const bool is_exact = value != points.exact.end() && *value == upper;
    if (is_exact || (lower != points.opening.end() && *lower < upper)) space.values.push_back(upper);
    if (is_exact) ++value;
    while (lower != points.opening.end() && *lower < upper) ++lower;
  }
}

} // namespace mlt::detail
