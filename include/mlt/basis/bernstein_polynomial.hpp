/// \file
/// One polynomial in Bernstein form, continued along its tangents outside [0, 1].
#pragma once

#include <mlt/basis/axis.hpp>
#include <mlt/core/root.hpp>

namespace mlt::detail {

template <int Order>
class BernsteinPolynomial {
public:
  /// `binomials` holds C(order − 1, m), and `theta` the order + 1 coefficients.
  BernsteinPolynomial(Index order, const double* binomials, const double* theta)
      : order_(order), binomials_(binomials), theta_(theta) {}

  /// The slope is summed from the increments of θ, so it is never negative where they are not.
  MLT_NOINLINE Transformed at(double t) const {
    const double inside = std::clamp(t, 0.0, 1.0);
    double level = 0;
    double rise = 0;
    double power = 1;
    for (Index m = 0; m < order(); ++m, power *= inside) {
      const double weight = binomials_[m] * power;
      level = level * (1 - inside) + weight * theta_[m];
      rise = rise * (1 - inside) + weight * (theta_[m + 1] - theta_[m]);
    }
    const double slope = t == inside ? static_cast<double>(order()) * rise : tail_slope(t < 0 ? 0 : order() - 1);
    return {level + inside * rise + (slope == 0 ? 0 : (t - inside) * slope), slope};
  }

  /// inf{t : h(t) ≥ z}, for an h that does not decrease.
  MLT_NOINLINE double inverse(double z) const {
    if (z <= theta_[0]) return crossing(theta_[0], tail_slope(0), z);
    if (z > theta_[order()]) return 1 + crossing(theta_[order()], tail_slope(order() - 1), z);

    // The control polygon crosses z close to where the polynomial does.
    Index m = 0;
    while (theta_[m + 1] < z) ++m;
    const double guess =
        (static_cast<double>(m) + (z - theta_[m]) / (theta_[m + 1] - theta_[m])) / static_cast<double>(order());
    return solve_increasing([&](double t) { return at(t); }, z, {0, 1}, guess);
  }

private:
  Index order() const { return Order == dynamic ? order_ : Order; }

  /// An increment at the level of rounding error is a flat tail.
  double tail_slope(Index m) const {
    const double increment = theta_[m + 1] - theta_[m];
    return std::abs(increment) <= 1e-12 * (1 + std::abs(theta_[m])) ? 0 : static_cast<double>(order()) * increment;
  }

  Index order_;
  const double* binomials_;
  const double* theta_;
};

} // namespace mlt::detail
