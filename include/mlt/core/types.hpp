/// \file
/// The vocabulary types and the size limits of the library.
#pragma once

#include <mlt/core/platform.hpp>

#include <Eigen/Core>

#include <algorithm>
#include <iterator>
#include <limits>
#include <type_traits>
#include <utility>
#include <vector>

#if !EIGEN_VERSION_AT_LEAST(3, 4, 0)
#error "mlt needs Eigen 3.4 or later"
#endif
#ifdef EIGEN_NO_AUTOMATIC_RESIZING
#error "mlt assigns vectors of one size to another: compile without EIGEN_NO_AUTOMATIC_RESIZING"
#endif
static_assert(std::is_same_v<Eigen::Index, std::ptrdiff_t>,
              "mlt counts in std::ptrdiff_t: compile without EIGEN_DEFAULT_DENSE_INDEX_TYPE");

/// Transformation models, P(Y ≤ y | x) = F(c(y, x)ᵀθ).
namespace mlt {

using Index = Eigen::Index;     ///< A size or a position, counted from 0.
using Vector = Eigen::VectorXd; ///< A column of numbers.
/// A dense matrix, stored by columns. It is `Eigen::MatrixXd` unless EIGEN_DEFAULT_TO_ROW_MAJOR changes that type.
using Matrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::ColMajor>;

inline constexpr int dynamic = Eigen::Dynamic;                              ///< An order given at run time.
inline constexpr double infinity = std::numeric_limits<double>::infinity(); ///< An open end.

inline constexpr Index max_order = 500;         ///< The highest order of a Bernstein basis.
inline constexpr Index max_basis_size = 1024;   ///< The most functions in one smooth basis.
inline constexpr Index max_coefficients = 5000; ///< The most coefficients, those of strata or levels aside.
inline constexpr Index max_levels = 10'000'000; ///< The most levels of a response, or coefficients of strata or levels.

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

inline constexpr Index none = -1; ///< In place of an index.
inline constexpr double epsilon = std::numeric_limits<double>::epsilon();
inline constexpr Interval whole_line{-infinity, infinity};
inline constexpr Interval empty_interval{infinity, -infinity};

/// The indices from `begin` up to `end`.
struct Span {
  Index begin = 0;
  Index end = 0;

  Index size() const { return end - begin; }
  bool holds(Index i) const { return i >= begin && i < end; }
};

inline void widen(Interval& range, Interval other) {
  range.lower = other.lower < range.lower ? other.lower : range.lower;
  range.upper = other.upper > range.upper ? other.upper : range.upper;
}

inline void widen(Interval& range, double value) { widen(range, {value, value}); }

} // namespace detail
} // namespace mlt
