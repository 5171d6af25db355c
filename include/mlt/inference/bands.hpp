/// \file
/// Confidence intervals and bands for the functions of a fitted distribution.
#pragma once

#include <mlt/fit/fit.hpp>
#include <mlt/inference/curve.hpp>
#include <mlt/inference/quantity.hpp>

namespace mlt {

namespace detail {

/// The mean is the restricted mean at the horizon ∞.
inline Column mean_horizon() { return {infinity}; }

inline double quantity_at(const Distribution& d, Quantity quantity, double point) {
  switch (quantity) {
  case Quantity::transformation: return d.transformation(point);
  case Quantity::cdf: return d.cdf(point);
  case Quantity::survival: return d.survival(point);
  case Quantity::cumulative_hazard: return d.cumulative_hazard(point);
  case Quantity::odds: return d.odds(point);
  case Quantity::density: return d.density(point);
  case Quantity::hazard: return d.hazard(point);
  case Quantity::quantile: return d.quantile(point);
  default: return d.restricted_mean(point);
  }
}

} // namespace detail

/// Pointwise intervals for a function of the distribution at one row of covariates.
Curve confidence_intervals(const Fit& fit, Quantity quantity, const Column& grid, const Row& row = {},
                           double level = 0.95);

/// A band that covers the function at all points of the grid at once. Its critical value is simulated from a fixed
/// seed, to a standard error of 0.002.
Curve confidence_band(const Fit& fit, Quantity quantity, const Column& grid, const Row& row = {}, double level = 0.95);

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/inference/intervals/bands_inl.hpp>
#endif
