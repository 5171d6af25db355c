/// \file
/// Times that differ only by rounding error, such as two ages at exit less their ages at entry.
#pragma once

#include <mlt/data/response_rows.hpp>
#include <mlt/data/sample_space.hpp>

namespace mlt::detail {

/// Two values count as tied if they agree in half of their digits, as in R's survival. `range` is that of all values,
/// so that times with a distant origin, such as seconds since 1970, stay apart. With a range of 0, only equal ones are.
inline double tie_tolerance(double value, double range) { return 0x1p-26 * min(abs(value), range); }

inline bool are_near(double a, double b, double range) {
  return a == b || abs(a - b) <= tie_tolerance(min(abs(a), abs(b)), range);
}

/// One value for each run of near values: its least. `sorted` is in increasing order.
inline std::vector<double> representatives(const std::vector<double>& sorted, double range) {
  std::vector<double> kept;
  for (const double value : sorted)
    if (kept.empty() || !are_near(kept.back(), value, range)) kept.push_back(value);
  return kept;
}

/// Replaces each value that is near one of some sorted `anchors` by that anchor.
MLT_NOINLINE inline std::vector<double> snapped(std::vector<double> values, const std::vector<double>& anchors,
                                                double range) {
  count_each(anchors, values, [&](double& value, Index above) {
    if (above > 0 && are_near(anchors[above - 1], value, range)) value = anchors[above - 1];
    else if (above < std::ssize(anchors) && are_near(anchors[above], value, range)) value = anchors[above];
  });
  return values;
}

/// Moves each limit of a response that is near one of the `anchors` onto it. No row's entry reaches its exit thereby.
inline void snap_limits(ResponseColumns& y, const std::vector<double>& anchors, double range) {
  const auto snapped_column = [&](const auto& column) {
    std::vector<double> values(y.lower.size());
    for (Index row = 0; row < std::ssize(values); ++row) values[row] = column[row];
    return snapped(std::move(values), anchors, range);
  };
  const Column upper = snapped_column(y.upper);
  if (y.below.column || y.below.constant > -infinity) {
    std::vector<double> entries = snapped_column(y.below);
    for (Index row = 0; row < upper.size(); ++row)
      if (y.below[row] < y.upper[row]) entries[row] = min(entries[row], SampleSpace::just_below(upper[row]));
    y.below.column = std::move(entries);
  }
  if (y.above.column || y.above.constant < infinity) y.above.column = snapped_column(y.above);
  y.lower = y.lower.data() == y.upper.data() ? upper : Column(snapped_column(y.lower));
  y.upper = upper;
}

} // namespace mlt::detail
