/// \file
/// The basis of a discrete response.
#pragma once

#include <mlt/basis/concept.hpp>
#include <mlt/basis/recipe.hpp>
#include <mlt/core/exceptions.hpp>
#include <mlt/core/pack.hpp>

namespace mlt {

/// One coefficient for each of K levels but the last, where h is ∞. Its points are the levels' indices, from 0.
class UnitVector {
public:
  /// The levels come from the data.
  UnitVector() = default;

  /// For a response with K = `levels` levels.
  explicit UnitVector(Index levels) : size_(levels - 1) {
    if (levels < 2 || levels > max_levels)
      detail::refuse({"a unit vector basis for ", levels, " 'levels': it needs between 2 and ", max_levels});
  }

  /// K − 1, or 0 while K is open.
  Index size() const { return size_; }

  /// The indicators of the levels.
  void values(Points y, Table out) const {
    const auto write = [y, size = size_, first = out.data(), stride = out.outerStride()]<class P>(Index i) {
      const Index left = std::ssize(y) - i;
      const P level = detail::load_up_to<P>(y.data() + i, left);
      for (Index k = 0; k < size; ++k)
        detail::store_up_to(first + k * stride + i, left, (abs(level - static_cast<double>(k)) < 0.5) & 1.0);
    };
    detail::for_each_register(std::ssize(y), write);
  }

  /// Zeros: h is a step function.
  void derivatives(Points y, Table out) const {
    for (Index k = 0; k < size_; ++k) std::fill_n(out.data() + k * out.outerStride(), y.size(), 0.0);
  }

  /// θ₀ ≤ θ₁ ≤ …
  std::vector<LinearConstraint> constraints() const { return ordered_coefficients(size_); }

  /// y<=0, y<=1 and so on. A fit puts the levels' labels in place of their indices.
  std::vector<std::string> names(const std::string& variable) const {
    std::vector<std::string> result;
    for (Index k = 0; k < size_; ++k) result.push_back(detail::text({variable, "<=", k}));
    return result;
  }

  /// The indicators sum to 1.
  Vector intercept() const { return detail::filled(size_, 1); }

  /// A copy for the levels 0 to `range.upper`, unless their number is given.
  UnitVector adapted_to(Interval range) const {
    return size_ > 0 ? *this : UnitVector(static_cast<Index>(range.upper) + 1);
  }

  /// θ at level y.
  static Transformed transform(double y, const double* theta) { return {theta[static_cast<Index>(y)], 0}; }

  /// The first level whose coefficient reaches z, or the last level.
  double inverse(double z, const double* theta) const {
    return static_cast<double>(std::lower_bound(theta, theta + size_, z) - theta);
  }

  /// \cond
  using Original = UnitVector;
  friend detail::Recipe recipe_of(const UnitVector& basis) {
    return {detail::Recipe::Family::unit_vector, basis.size_};
  }
  /// \endcond

private:
  Index size_ = 0;
};

} // namespace mlt
