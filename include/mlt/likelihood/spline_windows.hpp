/// \file
/// The lanes of a spline with many knots: only the few functions that are not 0 in each row.
#pragma once

#include <mlt/basis/spline.hpp>
#include <mlt/likelihood/tile.hpp>

namespace mlt::detail {

/// Fills a window, whose slots are the first of each row's level, with the spline at some points, and moves the slots
/// on to those functions. `dropped` is 1 if the first function has no coefficient. `slope` may be null.
MLT_NOINLINE MLT_FLATTEN inline void fill_spline_window(const Spline& spline, Points points, Index dropped,
                                                        Window& window, double* value, double* slope) {
  spline.for_each_point(points, [&](Index i, Index first, Spline::Four values, const Spline::Four& derivatives) {
    if (first < dropped) values = Spline::Four(values[1], values[2], values[3], 0);
    window.slots[i] += std::max<Index>(first - dropped, 0);
    for (Index j = 0; j < Spline::width; ++j) value[j * lane_stride + i] = values[j];
    for (Index j = 0; slope != nullptr && j < Spline::width; ++j) slope[j * lane_stride + i] = derivatives[j];
  });
}

/// The windows of the two ends of intervals hold the functions and their derivatives there. This leaves them the value
/// at each row's anchor, which it chooses unless that is done, and the rise. A function that is in both ends up in the
/// lower one alone, where its two values cancel as far as they should.
inline void join_spline_windows(const Window& lower, const Window& upper, bool is_anchored, bool may_integrate,
                                Tile& tile) {
  using Four = Spline::Four;
  const auto lanes = [](Panel& panel, const Window& window, Index i) {
    return Eigen::Map<Four, 0, Eigen::InnerStride<lane_stride>>(panel[window.lanes.begin] + i);
  };
  for (Index i = 0; i < tile.rows.padded; ++i) {
    const Four from = lanes(tile.value, lower, i);
    const Four to = lanes(tile.value, upper, i);
    if (!is_anchored) tile.anchor[i] = 1.5 * to.abs().sum() < from.abs().sum() ? 1 : 0;
    const double half = tile.upper[i] / 2 - tile.lower[i] / 2;
    const Four left = half * lanes(tile.slope, lower, i);
    const Four right = half * lanes(tile.slope, upper, i);
    // The difference across a narrow interval has lost its digits, and the trapezium rule has them all.
    const Index gap = upper.slots[i] - lower.slots[i];
    const bool is_narrow = may_integrate && gap <= 1 && left.abs().sum() + right.abs().sum() < narrow_change;
    lanes(tile.slope, lower, i) = is_narrow ? left : Four(-from);
    lanes(tile.slope, upper, i) = is_narrow ? right : to;
    lanes(tile.value, tile.anchor[i] == 1 ? lower : upper, i).setZero();
    for (Panel* const panel : {&tile.value, &tile.slope})
      for (Index j = gap; j < Spline::width; ++j)
        lanes(*panel, lower, i)[j] += std::exchange(lanes(*panel, upper, i)[j - gap], 0);
  }
}

} // namespace mlt::detail
