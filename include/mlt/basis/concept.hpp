/// \file
/// What a basis a(y) must offer.
#pragma once

#include <mlt/core/linear_constraint.hpp>

#include <concepts>
#include <optional>
#include <span>
#include <string>

namespace mlt {

using Points = std::span<const double>; ///< The points at which a basis is evaluated.

/// Where a basis writes: `out(i, j)` is function j at point i. A plain `Matrix` converts to it.
using Table = Eigen::Ref<Matrix>;

/// A finite set of functions of one variable. Fits ask for a block of finite points at a time.
///
/// | Expression | Gives |
/// | --- | --- |
/// | `a.size()` | the number of functions |
/// | `a.values(y, out)`, `a.derivatives(y, out)` | every function at every point, written to a `Table` |
/// | `a.constraints()` | constraints row · θ ≥ 0 under which a(y)ᵀθ does not decrease |
/// | `a.names(variable)` | a name for each coefficient |
///
/// These are optional:
///
/// | Expression | Gives | Without it |
/// | --- | --- | --- |
/// | `a.intercept()` | the `Vector` θ with a(y)ᵀθ = 1 | a holds no constant, and nothing is centred |
/// | `a.domain_start()` | a is defined above this number | −∞ |
/// | `a.adapted_to(range)` | a copy whose open settings come from the `Interval` of the data | a itself |
/// | `a.transform(y, theta)` | the `Transformed` at one point, for a `const double*` | from `values` |
/// | `a.inverse(z, theta)` | inf{y : a(y)ᵀθ ≥ z} | a root search |
template <class A>
concept Basis = requires(const A a, Points y, Table out, std::string variable) {
  { a.size() } -> std::convertible_to<Index>;
  a.values(y, out);
  a.derivatives(y, out);
  { a.constraints() } -> std::convertible_to<std::vector<LinearConstraint>>;
  { a.names(variable) } -> std::convertible_to<std::vector<std::string>>;
} && std::is_copy_constructible_v<A>;

/// The function g(y) in which a polynomial or a spline is taken.
enum class Axis {
  identity, ///< y
  log,      ///< log y
  log1p,    ///< log(1 + y)
  asinh,    ///< asinh((y − centre) / scale): straight near the centre, and logarithmic on both sides. Splines only.
};

/// The range on which a polynomial may bend, in the variable's own units. An end that is left out comes from the data.
struct Support {
  std::optional<double> lower{}; ///< The lower end.
  std::optional<double> upper{}; ///< The upper end.

  /// Whether both ends agree.
  friend bool operator==(const Support&, const Support&) = default;
};

namespace detail {

inline constexpr const char* intercept_name = "(intercept)";

} // namespace detail
} // namespace mlt
