/// \file
/// Credible intervals and bands for curves.
#pragma once

#include <mlt/bayes/posterior.hpp>
#include <mlt/inference/bands.hpp>

namespace mlt {

namespace detail {

using CurveAt = FunctionRef<Vector(const ConditionalDistribution&)>;

Curve credible_curve(const Posterior& posterior, CurveAt curve, const Column& grid, double level, bool simultaneous);

} // namespace detail

/// Pointwise intervals for a function of the distribution at one row of covariates. The estimates are the posterior
/// medians, and the standard errors are the posterior standard deviations. There is no critical value.
Curve credible_intervals(const Posterior& posterior, Quantity quantity, const Column& grid, const Row& row = {},
                         double level = 0.95);

/// The posterior median of a quantity, with a band that holds the share `level` of the drawn curves at all points at
/// once. The limits are pointwise quantiles of one rank (Besag et al. 1995). Every quantity has such a band.
Curve credible_band(const Posterior& posterior, Quantity quantity, const Column& grid, const Row& row = {},
                    double level = 0.95);

/// Intervals for any curve: a function that takes a `ConditionalDistribution`, and returns a number for each point of
/// the grid.
template <std::invocable<const ConditionalDistribution&> Function>
Curve credible_intervals(const Posterior& posterior, const Function& curve, const Column& grid, double level = 0.95) {
  return detail::credible_curve(
      posterior, [&](const ConditionalDistribution& model) { return Vector(curve(model)); }, grid, level, false);
}

/// A band for any curve.
template <std::invocable<const ConditionalDistribution&> Function>
Curve credible_band(const Posterior& posterior, const Function& curve, const Column& grid, double level = 0.95) {
  return detail::credible_curve(
      posterior, [&](const ConditionalDistribution& model) { return Vector(curve(model)); }, grid, level, true);
}

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/bayes/credible_inl.hpp>
#endif
