/// \file
/// The root of an increasing function.
#pragma once

#include <mlt/core/pack.hpp>

#include <bit>
#include <numeric>

namespace mlt::detail {

/// Newton's method for h(t) = z inside `range`, with bisection as its safeguard. `h` returns a value and a slope.
/// It stops at full precision, or at an absolute `tolerance`. Boost's version spends one more evaluation on seeing that
/// it is done, a fifth of the cost of a quantile.
template <class Function>
double solve_increasing(const Function& h, double z, Interval range, double t, double tolerance = 0) {
  Interval bracket = range;
  for (int iteration = 0; iteration < 1000; ++iteration) {
    const auto [value, slope] = h(t);
    if (value == z) break;
    (value < z ? bracket.lower : bracket.upper) = t;
    const double next = t - (value - z) / slope;
    const bool bracketed = slope < infinity && next >= bracket.lower && next <= bracket.upper;
    if (bracketed && abs(next - t) <= 1e-8 * min(t - range.lower, range.upper - t) + epsilon * abs(t) + tolerance)
      return next;
    if (bracket.upper - bracket.lower <= epsilon * abs(t) + tolerance) break;
    t = bracketed && iteration % 8 != 7 ? next : bracket.lower / 2 + bracket.upper / 2;
  }
  return t;
}

/// The least number in `range` at which a condition holds, if it does so from some point on, and else the upper end.
/// It bisects the order of the doubles, so it finds a jump exactly, in at most 64 steps, and the ends may be infinite.
template <class Condition>
double first_where(Interval range, const Condition& holds) {
  constexpr std::int64_t least = std::numeric_limits<std::int64_t>::min();
  const auto mirrored = [](std::int64_t bits) { return bits < 0 ? least - bits : bits; };
  std::int64_t lower = mirrored(std::bit_cast<std::int64_t>(range.lower));
  std::int64_t upper = mirrored(std::bit_cast<std::int64_t>(range.upper));
  while (lower < upper) {
    const std::int64_t middle = std::midpoint(lower, upper);
    if (holds(std::bit_cast<double>(mirrored(middle)))) upper = middle;
    else lower = middle + 1;
  }
  return std::bit_cast<double>(mirrored(upper));
}

} // namespace mlt::detail
