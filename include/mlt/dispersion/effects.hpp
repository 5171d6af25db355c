/// \file
/// The effect of one covariate on the spread, as a curve.
#pragma once

#include <mlt/fit/fit.hpp>
#include <mlt/inference/curve.hpp>

namespace mlt {

/// Pointwise intervals for the logarithm of the spread as a function of one column of numbers. As in
/// `smooth_intervals`, the curve is centred on the rows of `x`, so a single row gives the effect relative to that row.
Curve dispersion_intervals(const Fit& fit, const std::string& column, const Column& grid, const Covariates& x,
                           double level = 0.95);

/// A simultaneous band for the same.
Curve dispersion_band(const Fit& fit, const std::string& column, const Column& grid, const Covariates& x,
                      double level = 0.95);

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/dispersion/effects_inl.hpp>
#endif
