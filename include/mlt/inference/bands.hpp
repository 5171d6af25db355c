/// \file
/// Confidence intervals and bands for the functions of a fitted distribution.
#pragma once

#include <mlt/fit/fit.hpp>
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
  mean,              ///< The grid is not read, and may be `{}`. The result has one point, at ∞.
};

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
