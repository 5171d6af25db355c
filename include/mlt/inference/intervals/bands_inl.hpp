/// \file
/// The definitions for `bands.hpp`.
#pragma once

#include <mlt/fit/summaries/locations.hpp>
#include <mlt/fit/summaries/summarise.hpp>
#include <mlt/inference/bands.hpp>
#include <mlt/inference/intervals/curve_from_h.hpp>
#include <mlt/inference/intervals/make_curve.hpp>

namespace mlt {

namespace detail {

inline Curve quantile_curve(const Fit& fit, const Column& grid, const Gradients& gradients,
                            const Distribution& distribution, double level) {
  Curve curve =
      make_curve(fit, grid, over_grid(grid, [&](double p) { return Differentiated{distribution.quantile(p)}; }), level,
                 false, &unchanged);
  for (Index i = 0; i < grid.size(); ++i) {
    if (grid[i] == 0 || grid[i] == 1) continue;
    if (const StratumLimit* const limit = gradients.h().limit(); limit != nullptr && !limit->has_rows_left()) {
      curve.lower[i] = gradients.h().space().start;
      curve.upper[i] = curve.standard_error[i] = infinity;
      curve.determined[i] = false;
      continue;
    }
    const double z = gradients.error()->quantile(grid[i]);
    curve.lower[i] = quantile_limit(state_of(fit), gradients, z, curve.estimate[i], -curve.critical_value);
    curve.upper[i] = quantile_limit(state_of(fit), gradients, z, curve.estimate[i], curve.critical_value);
    const Vector gradient = gradients.equivalent_transformation(curve.estimate[i]).gradient;
    const std::optional<double> error = gradient.size() == 0 ? 0 : state_of(fit).standard_error(gradient);
    curve.determined[i] = error.has_value();
    // A step has no slope, so there the interval's width stands in (Woodruff 1952).
    const bool has_slope = !distribution.is_discrete() && gradient.size() > 0;
    if (!error || std::isinf(curve.estimate[i])) curve.standard_error[i] = infinity;
    else if (!has_slope) curve.standard_error[i] = (curve.upper[i] - curve.lower[i]) / (2 * curve.critical_value);
    else if (*error > 0)
      curve.standard_error[i] =
          *error * exp(gradients.error()->value(Logarithm::density, z) - distribution.log_density(curve.estimate[i]));
  }
  return curve;
}

/// The limits stay within the range of the response. Where the model is least squares, they are Student's, as for the
/// effects in the summary.
inline Curve mean_curve(const Fit& fit, const Row& row, double level) {
  Curve curve = confidence_intervals(fit, Quantity::restricted_mean, mean_horizon(), row, level);
  const double mean = curve.estimate[0];
  if (!curve.determined[0] || std::isinf(mean)) return curve;
  const Summariser summariser(parameters_of(fit), state_of(fit), level);
  curve.critical_value = summariser.reference().critical_value(level);
  curve.standard_error[0] *= summariser.inflation();
  limit_to_range(curve, fit.given(row));
  return curve;
}

} // namespace detail

MLT_INLINE Curve confidence_intervals(const Fit& fit, Quantity quantity, const Column& grid, const Row& row,
                                      double level) {
  using detail::Differentiated;
  if (quantity == Quantity::mean) return detail::mean_curve(fit, row, level);
  const detail::Gradients gradients(fit, row);
  const Distribution distribution = distribution_at(fit, gradients.covariates(), -1, Extrapolation::refuse);
  if (quantity == Quantity::quantile) return detail::quantile_curve(fit, grid, gradients, distribution, level);
  if (quantity == Quantity::restricted_mean) {
    const auto at = [&](double horizon) {
      return detail::restricted_mean_of(parameters_of(fit), gradients, distribution, horizon);
    };
    return detail::make_curve(fit, grid, detail::over_grid(grid, at), level, false, &detail::unchanged);
  }
  if (quantity != Quantity::density && quantity != Quantity::hazard)
    return detail::curve_from_h(fit, quantity, grid, gradients, level, false);
  const auto at = [&](double y) {
    const double logarithm = quantity == Quantity::density ? distribution.log_density(y) : distribution.log_hazard(y);
    if (!std::isfinite(logarithm)) return gradients.infinite(logarithm, y);
    return Differentiated{logarithm,
                          quantity == Quantity::density ? gradients.log_density(y) : gradients.log_hazard(y)};
  };
  const double ceiling = distribution.is_discrete() ? 0 : infinity;
  return detail::make_curve(fit, grid, detail::over_grid(grid, at), level, false,
                            [&](double logarithm) { return detail::from_logarithm(std::min(logarithm, ceiling)); });
}

MLT_INLINE Curve confidence_band(const Fit& fit, Quantity quantity, const Column& grid, const Row& row, double level) {
  if (quantity > Quantity::odds)
    detail::refuse({"a band exists only for the 'quantity' survival, cdf, cumulative_hazard, odds or transformation. "
                    "For any other, use mlt::confidence_intervals"});
  const detail::Gradients gradients(fit, row);
  distribution_at(fit, gradients.covariates(), -1,
                  Extrapolation::refuse); // This call refuses a row at which h decreases.
  return detail::curve_from_h(fit, quantity, grid, gradients, level, true);
}

MLT_INLINE Curve Fit::confidence_intervals(Quantity quantity, const Column& grid, const Row& row, double level) const {
  return mlt::confidence_intervals(*this, quantity, grid, row, level);
}

} // namespace mlt
