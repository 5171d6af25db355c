/// \file
/// The linear and the log basis.
#pragma once

#include <mlt/basis/axis.hpp>
#include <mlt/basis/recipe.hpp>
#include <mlt/core/text.hpp>

namespace mlt {
namespace detail {

/// The functions (1, g(y)).
template <Axis G>
class Line {
public:
  static constexpr Index size() { return 2; }

  static void values(Points y, Table out) {
    std::fill_n(out.data(), y.size(), 1.0);
    distances_along(G, origin, y, out.data() + out.outerStride());
  }

  static void derivatives(Points y, Table out) {
    std::fill_n(out.data(), y.size(), 0.0);
    for_each_register(std::ssize(y), [y, slopes = out.data() + out.outerStride()]<class P>(Index i) {
      const Index left = std::ssize(y) - i;
      store_up_to(slopes + i, left, axis_slope(G, load_up_to<P>(y.data() + i, left)));
    });
  }

  static std::vector<LinearConstraint> constraints() { return {{.row = {{1, 1.0}}}}; }

  static std::vector<std::string> names(const std::string& variable) {
    return {intercept_name, G == Axis::log ? text({"log(", variable, ")"}) : variable};
  }

  static Vector intercept() { return Vector::Unit(2, 0); }
  static double domain_start() { return detail::domain_start(G); }

  static Transformed transform(double y, const double* theta) {
    if (theta[1] == 0) return {theta[0], 0};
    return {theta[0] + theta[1] * distance_along(G, origin, y), theta[1] * axis_slope(G, y)};
  }

  static double inverse(double z, const double* theta) { return point_at(G, origin, crossing(theta[0], theta[1], z)); }

  using Original = Line;
  friend Recipe recipe_of(const Line& /*basis*/) { return {Recipe::Family::line, 1, G}; }

private:
  static constexpr double origin = G == Axis::log ? 1 : 0; // g(origin) = 0
};

} // namespace detail

/// The `Basis` (1, y), with θ₁ ≥ 0: a location-scale model.
struct Linear : detail::Line<Axis::identity> {};

/// The `Basis` (1, log y), with θ₁ ≥ 0: an accelerated failure time model.
struct Log : detail::Line<Axis::log> {};

} // namespace mlt
