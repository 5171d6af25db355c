/// \file
/// The vocabulary types and the size limits of the library.
#pragma once

#include <mlt/core/compact.hpp>

#include <Eigen/Core>

#include <limits>

#if defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__
#error "mlt gives meaning to infinities: compile without -ffinite-math-only and -ffast-math"
#endif

/// Transformation models, P(Y ≤ y | x) = F(c(y, x)ᵀθ).
namespace mlt {

using Index = Eigen::Index;     ///< A size or a position, counted from 0.
using Vector = Eigen::VectorXd; ///< A column of numbers.
using Matrix = Eigen::MatrixXd; ///< A dense matrix.

inline constexpr int dynamic = Eigen::Dynamic;                              ///< An order given at run time.
inline constexpr double infinity = std::numeric_limits<double>::infinity(); ///< An open end.

inline constexpr Index max_order = 500;         ///< The highest order of a Bernstein basis.
inline constexpr Index max_basis_size = 1024;   ///< The most functions in one smooth basis.
inline constexpr Index max_coefficients = 5000; ///< The most coefficients, plain response levels aside.
inline constexpr Index max_levels = 10'000'000; ///< The most levels of a response.

/// The two ends of a range of numbers.
struct Interval {
  double lower; ///< The lower end.
  double upper; ///< The upper end.

  /// Whether both ends agree.
  friend bool operator==(const Interval&, const Interval&) = default;
};

/// A function's value and derivatives at one point. `T` is `double`, or a SIMD register of them.
template <class T>
struct BasicJet {
  T value;  ///< The value.
  T first;  ///< The first derivative.
  T second; ///< The second derivative.
};

using Jet = BasicJet<double>; ///< A value with its first two derivatives.

/// A transformation at one point.
struct Transformed {
  double value; ///< h(y)
  double slope; ///< h′(y)
};

namespace detail {

inline constexpr double epsilon = std::numeric_limits<double>::epsilon();
inline constexpr Interval whole_line{-infinity, infinity};
inline constexpr Interval empty_interval{infinity, -infinity};

inline void widen(Interval& range, Interval other) {
  range.lower = other.lower < range.lower ? other.lower : range.lower;
  range.upper = other.upper > range.upper ? other.upper : range.upper;
}

inline void widen(Interval& range, double value) { widen(range, {value, value}); }

} // namespace detail
} // namespace mlt
