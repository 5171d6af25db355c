/// \file
/// Arithmetic on the identity, log and log1p axes.
#pragma once

#include <mlt/basis/concept.hpp>
#include <mlt/core/elementary.hpp>

namespace mlt::detail {

inline double domain_start(Axis axis) { return axis == Axis::identity ? -infinity : axis == Axis::log ? 0 : -1; }

/// g(y) − g(origin), without the cancellation of two logarithms.
template <class T>
T distance_along(Axis axis, double origin, T y) {
  if (axis == Axis::identity) return y - origin;
  const double start = domain_start(axis);
  return log((y - start) / (origin - start));
}

/// The same for many points.
MLT_NOINLINE MLT_FLATTEN inline void distances_along(Axis axis, double origin, Points y, double* out) {
  for (Index i = 0, left = std::ssize(y); left > 0; i += Pack::size, left -= Pack::size)
    distance_along(axis, origin, Pack::load(y.data() + i, left)).store(out + i, left);
}

/// g′(y)
template <class T>
T axis_slope(Axis axis, T y) {
  return axis == Axis::identity ? T(1.0) : 1.0 / (y - domain_start(axis));
}

/// The inverse of `distance_along`.
inline double point_at(Axis axis, double origin, double distance) {
  if (axis == Axis::identity) return origin + distance;
  const double start = domain_start(axis);
  return start + (origin - start) * std::exp(distance);
}

/// inf{t : level + slope · t ≥ z}, for slope ≥ 0.
inline double crossing(double level, double slope, double z) {
  if (slope > 0) return (z - level) / slope;
  return z <= level ? -infinity : infinity;
}

} // namespace mlt::detail
