/// \file
/// Arithmetic on the axes.
#pragma once

#include <mlt/basis/concept.hpp>
#include <mlt/core/elementary.hpp>
#include <mlt/core/exceptions.hpp>

namespace mlt::detail {

/// An axis whose logarithm may be that of y − origin. The origin of any other axis is 0.
struct ShiftedAxis {
  Axis kind;
  double origin;

  ShiftedAxis(Axis axis, double start = 0) : kind(axis), origin(start) {}
};

inline double domain_start(ShiftedAxis axis) {
  return axis.kind == Axis::log ? axis.origin : axis.kind == Axis::log1p ? -1 : -infinity;
}

/// g(y) − g(from), without the cancellation of two logarithms. Only a `Ruler` knows the asinh axis.
template <class T>
T distance_along(ShiftedAxis axis, double from, T y) {
  if (axis.kind == Axis::identity) return y - from;
  const double start = domain_start(axis);
  return log((y - start) / (from - start));
}

/// `distance_along` for many points at once.
MLT_NOINLINE MLT_FLATTEN inline void distances_along(ShiftedAxis axis, double from, Points y, double* out) {
  for_each_register(std::ssize(y), [=]<class P>(Index i) {
    const Index left = std::ssize(y) - i;
    store_up_to(out + i, left, distance_along(axis, from, load_up_to<P>(y.data() + i, left)));
  });
}

/// g′(y)
template <class T>
T axis_slope(ShiftedAxis axis, T y) {
  return axis.kind == Axis::identity ? T(1.0) : 1.0 / (y - domain_start(axis));
}

/// The inverse of `distance_along`.
inline double point_at(ShiftedAxis axis, double from, double distance) {
  if (axis.kind == Axis::identity) return from + distance;
  const double start = domain_start(axis);
  return start + (from - start) * std::exp(distance);
}

/// Positions t along an axis, which are 0 at the centre.
struct Ruler {
  Axis axis = Axis::identity;
  double centre = 0;
  double scale = 1;
  double origin = 0; ///< The point t₀ if the axis is log(y − t₀).

  /// From 0 to 1 between these ends, on an axis other than asinh.
  static Ruler across(ShiftedAxis axis, Interval ends) {
    return {axis.kind, ends.lower, distance_along(axis, ends.lower, ends.upper), axis.origin};
  }

  ShiftedAxis shifted_axis() const { return {axis, origin}; }

  template <class T>
  T position(T y) const {
    if (axis != Axis::asinh) return distance_along(shifted_axis(), centre, y) / scale;
    const T x = (y - centre) / scale;
    const T t = log1p(abs(x) + abs(x) * (abs(x) / (1.0 + hypotenuse(x))));
    return select(x < 0.0, -t, t);
  }

  /// dt / dy
  template <class T>
  T slope(T y) const {
    return (axis == Axis::asinh ? 1.0 / hypotenuse((y - centre) / scale) : axis_slope(shifted_axis(), y)) / scale;
  }

  /// Both for many points.
  MLT_NOINLINE MLT_FLATTEN void measure(Points y, double* positions, double* slopes) const {
    for_each_register(std::ssize(y), [=, this]<class P>(Index i) {
      const Index left = std::ssize(y) - i;
      const P points = load_up_to<P>(y.data() + i, left);
      store_up_to(positions + i, left, position(points));
      store_up_to(slopes + i, left, slope(points));
    });
  }

  double point(double t) const {
    return axis == Axis::asinh ? centre + scale * std::sinh(t) : point_at(shifted_axis(), centre, scale * t);
  }

  /// Whether the second point lies above the first by more than rounding could explain.
  bool tells_apart(double lower, double upper) const {
    return upper - lower > 1e-12 * abs(upper) && position(upper) - position(lower) > 1e-12 * abs(position(upper));
  }

  friend bool operator==(const Ruler&, const Ruler&) = default;

private:
  /// √(1 + x²), without overflow.
  template <class T>
  static T hypotenuse(T x) {
    return select(abs(x) < 1e9, sqrt(1.0 + x * x), abs(x));
  }
};

/// The axis on which distances are measured before a `Ruler` exists.
inline ShiftedAxis without_asinh(ShiftedAxis axis) { return axis.kind == Axis::asinh ? Axis::identity : axis; }

/// Refuses the given ends of a support if they are wrong. `kind` names the basis.
inline void check_support(const char* kind, Support support, ShiftedAxis axis) {
  for (const auto& end : {support.lower, support.upper})
    if (end && !(*end > domain_start(axis) && *end < infinity))
      refuse({"the 'support' of a ", kind, " basis ends at ", *end, ": its ends must be finite and above ",
              domain_start(axis)});
  if (!support.lower || !support.upper) return;
  const double width = distance_along(without_asinh(axis), *support.lower, *support.upper);
  if (!(width > 0 && width < infinity))
    refuse({"the 'support' of a ", kind, " basis runs from ", *support.lower, " to ", *support.upper,
            ": the lower end must come first"});
}

/// The support with its open ends from `range`. If that is one point, they are laid around it.
inline Interval support_for(Support support, ShiftedAxis axis, Interval range) {
  axis = without_asinh(axis);
  if (range.lower == range.upper) {
    const double reach = axis.kind == Axis::identity && range.lower != 0 ? std::abs(range.lower) / 2 : 1;
    range = {point_at(axis, range.lower, -reach), point_at(axis, range.lower, reach)};
  }
  return {support.lower.value_or(range.lower), support.upper.value_or(range.upper)};
}

/// inf{t : level + slope · t ≥ z}, for slope ≥ 0.
inline double crossing(double level, double slope, double z) {
  if (slope > 0) return (z - level) / slope;
  return z <= level ? -infinity : infinity;
}

} // namespace mlt::detail
