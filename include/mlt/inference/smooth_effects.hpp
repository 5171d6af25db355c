/// \file
/// The effect of one covariate as a curve.
#pragma once

#include <mlt/fit/fit.hpp>
#include <mlt/inference/curve.hpp>

namespace mlt {

/// Pointwise intervals for the shift b(x)ᵀβ as a function of one column of numbers: its mean over the rows of `x` with
/// the column set to each value of the grid, less its mean over those rows as they are. So the training covariates give
/// a curve with the mean 0, and a single row gives the effect relative to that row. It is on the scale of the summary's
/// coefficients: a log hazard ratio in `cox`, and in units of y in `linear`.
Curve smooth_intervals(const Fit& fit, const std::string& column, const Column& grid, const Covariates& x,
                       double level = 0.95);

/// A simultaneous band for the same.
Curve smooth_band(const Fit& fit, const std::string& column, const Column& grid, const Covariates& x,
                  double level = 0.95);

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/inference/intervals/smooth_effects_inl.hpp>
#endif
