/// \file
/// Confidence intervals and bands for the functions of a fitted distribution.
#pragma once

#include <mlt/inference/curve.hpp>

namespace mlt {

/// A function of a `Distribution`. The first five are monotone in h, and have bands as well as intervals.
enum class Quantity {
  transformation,    ///< h(y)
  cdf,               ///< P(Y ≤ y)
  survival,          ///< P(Y > y)
  cumulative_hazard, ///< −log P(Y > y)
  odds,              ///< P(Y ≤ y) / P(Y > y)
  density,           ///< The density or mass. Its interval is that of its logarithm.
  hazard,            ///< The hazard. Its interval is that of its logarithm.
  quantile,          ///< The grid holds probabilities. The interval has the y whose CDF's interval covers p.
  restricted_mean,   ///< The grid holds horizons.
};

namespace detail {

inline Curve curve_from_h(const Fit& fit, Quantity quantity, const Column& grid, const Gradients& gradients,
                          double level, bool simultaneous) {
  const TruncatedError error(parameters_of(fit).error);
  const auto at = [&](double y) {
    return quantity == Quantity::transformation ? gradients.transformation(y) : gradients.equivalent_transformation(y);
  };
  return make_curve(fit, grid, over_grid(grid, at), level, simultaneous, [&](double z) {
    const double below = error.log_probability(-infinity, z);
    const double above = error.log_probability(z, infinity);
    switch (quantity) {
    case Quantity::cdf: return exp(below);
    case Quantity::survival: return exp(above);
    case Quantity::cumulative_hazard: return 0 - above;
    case Quantity::odds: return exp(below - above);
    default: return z;
    }
  });
}

/// The first y, going from the estimate in one direction, at which the interval for h(y) no longer covers z.
inline double quantile_limit(const Fit& fit, const Gradients& gradients, double z, double estimate,
                             double signed_critical) {
  const Transformation& h = gradients.h();
  const bool upwards = signed_critical > 0;
  const auto covers = [&](double y) {
    const Differentiated at = gradients.equivalent_transformation(y);
    const double error = at.gradient.size() == 0 ? 0 : state_of(fit).standard_error(at.gradient).value_or(infinity);
    return upwards ? at.value - signed_critical * error < z : at.value - signed_critical * error >= z;
  };
  if (fit.coefficients().size() == 0 || !covers(estimate)) return estimate;
  // Steps of growing size in h find a y that is not covered. Bisection then finds the first.
  double inside = std::isfinite(estimate) ? estimate : estimate > 0 ? h.reach().upper : h.reach().lower;
  if (h.space().kind == SampleSpace::Kind::levels && estimate == infinity)
    inside = h.space().values[h.space().values.size() - 2];
  if (std::isinf(estimate) && ((estimate > 0) == upwards || !covers(inside))) return estimate;
  double outside = inside;
  for (double step = 1e-3; covers(outside); step *= 1.5) {
    if (step > 1e4) return h.inverse(upwards ? infinity : -infinity);
    inside = outside;
    outside = h.inverse(h(inside).value + std::copysign(step, signed_critical));
    if (!upwards && h.space().is_discrete()) outside = SampleSpace::just_below(outside);
    if (std::isinf(outside)) {
      if (h.space().kind == SampleSpace::Kind::levels) return outside;
      outside = upwards ? max(inside, h.reach().upper) : min(inside, h.reach().lower);
      if (covers(outside)) return std::copysign(infinity, signed_critical);
    }
  }
  for (int i = 0; i < 60; ++i) {
    const double middle = inside / 2 + outside / 2;
    (covers(middle) ? inside : outside) = middle;
  }
  return h.space().is_discrete() ? h.inverse(h(max(inside, outside)).value - 1e-11) : inside;
}

inline Curve quantile_curve(const Fit& fit, const Column& grid, const Gradients& gradients,
                            const Distribution& distribution, double level) {
  Curve curve =
      make_curve(fit, grid, over_grid(grid, [&](double p) { return Differentiated{distribution.quantile(p)}; }), level,
                 false, &unchanged);
  for (Index i = 0; i < grid.size(); ++i) {
    if (grid[i] == 0 || grid[i] == 1) continue;
    const double z = parameters_of(fit).error->quantile(grid[i]);
    curve.lower[i] = quantile_limit(fit, gradients, z, curve.estimate[i], -curve.critical_value);
    curve.upper[i] = quantile_limit(fit, gradients, z, curve.estimate[i], curve.critical_value);
    const Vector gradient = gradients.equivalent_transformation(curve.estimate[i]).gradient;
    curve.determined[i] = gradient.size() == 0 || state_of(fit).standard_error(gradient).has_value();
  }
  return curve;
}

} // namespace detail

/// Pointwise intervals for a function of the distribution at one row of covariates.
inline Curve confidence_intervals(const Fit& fit, Quantity quantity, const Column& grid, const Row& row = {},
                                  double level = 0.95) {
  using detail::Differentiated;
  const detail::Gradients gradients(fit, row);
  const Distribution distribution = distribution_at(fit, gradients.covariates(), -1);
  if (quantity == Quantity::quantile) return detail::quantile_curve(fit, grid, gradients, distribution, level);
  if (quantity == Quantity::restricted_mean) {
    const auto at = [&](double horizon) {
      const double mean = distribution.restricted_mean(horizon);
      return std::isfinite(mean) ? Differentiated{mean, gradients.restricted_mean(distribution, horizon)}
                                 : Differentiated{mean};
    };
    return detail::make_curve(fit, grid, detail::over_grid(grid, at), level, false, &detail::unchanged);
  }
  if (quantity != Quantity::density && quantity != Quantity::hazard)
    return detail::curve_from_h(fit, quantity, grid, gradients, level, false);
  const auto at = [&](double y) {
    const double logarithm = quantity == Quantity::density ? distribution.log_density(y) : distribution.log_hazard(y);
    if (!std::isfinite(logarithm)) return Differentiated{logarithm};
    return Differentiated{logarithm,
                          quantity == Quantity::density ? gradients.log_density(y) : gradients.log_hazard(y)};
  };
  const double ceiling = distribution.is_discrete() ? 0 : infinity;
  return detail::make_curve(fit, grid, detail::over_grid(grid, at), level, false,
                            [&](double logarithm) { return std::exp(std::min(logarithm, ceiling)); });
}

/// A band that covers the function at all points of the grid at once. Its critical value is simulated from a fixed
/// seed, to a standard error of 0.002.
inline Curve confidence_band(const Fit& fit, Quantity quantity, const Column& grid, const Row& row = {},
                             double level = 0.95) {
  if (quantity > Quantity::odds)
    detail::refuse({"this 'quantity' is not monotone in h, so it has pointwise intervals but no band"});
  const detail::Gradients gradients(fit, row);
  distribution_at(fit, gradients.covariates(), -1); // It refuses a row at which h decreases.
  return detail::curve_from_h(fit, quantity, grid, gradients, level, true);
}

} // namespace mlt
