/// \file
/// The response basis of a hurdle.
#pragma once

#include <mlt/basis/concept.hpp>
#include <mlt/basis/recipe.hpp>

namespace mlt::detail {

/// The one function I(y = 0).
struct ZeroIndicator {
  static constexpr Index size() { return 1; }

  static void values(Points y, Table out) {
    std::transform(y.begin(), y.end(), out.data(), [](double count) { return count == 0 ? 1.0 : 0.0; });
  }

  static void derivatives(Points y, Table out) { std::fill_n(out.data(), y.size(), 0.0); }
  static std::vector<LinearConstraint> constraints() { return {}; }
  static std::vector<std::string> names(const std::string& /*variable*/) { return {"hurdle"}; }
  static Transformed transform(double y, const double* theta) { return {y == 0 ? theta[0] : 0, 0}; }

  using Original = ZeroIndicator;
  friend Recipe recipe_of(const ZeroIndicator& /*basis*/) { return {Recipe::Family::zero}; }
};

} // namespace mlt::detail
