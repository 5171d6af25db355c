/// \file
/// Intervals and bands for the quantities that are monotone in h.
#pragma once

#include <mlt/distribution/truncated_error.hpp>
#include <mlt/inference/intervals/make_curve.hpp>
#include <mlt/inference/quantity.hpp>

namespace mlt::detail {

/// A quantity that is monotone in z, with its derivative by z.
inline Transformed quantity_at(Quantity quantity, const TruncatedError& error, double z) {
  const double below = error.log_probability(-infinity, z);
  const double above = error.log_probability(z, infinity);
  const double density = error.log_density(z);
  const auto log_hazard = [&] { return density == -infinity ? density : error.log_hazard(z); };
  switch (quantity) {
  case Quantity::cdf: return {exp(below), exp(density)};
  case Quantity::survival: return {exp(above), -exp(density)};
  case Quantity::cumulative_hazard: return {0 - above, exp(log_hazard())};
  case Quantity::odds: return {exp(below - above), above == -infinity ? infinity : exp(log_hazard() - above)};
  default: return unchanged(z);
  }
}

inline Curve curve_from_h(const Fit& fit, Quantity quantity, const Column& grid, const Gradients& gradients,
                          double level, bool simultaneous) {
  const TruncatedError error(gradients.error());
  const auto at = [&](double y) {
    return quantity == Quantity::transformation ? gradients.transformation(y) : gradients.equivalent_transformation(y);
  };
  return make_curve(fit, grid, over_grid(grid, at), level, simultaneous,
                    [&](double z) { return quantity_at(quantity, error, z); });
}

} // namespace mlt::detail
