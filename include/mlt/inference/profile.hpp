/// \file
/// The profile likelihood of one coefficient.
#pragma once

#include <mlt/fit/fit.hpp>

namespace mlt {

/// The log-likelihood, maximised with one coefficient held at each of `values`. It is −∞ where the constraints rule the
/// value out. `y` and `x` are the fit's data. Automatic penalties keep their weights, and what they grow by is
/// subtracted.
Vector profile_log_likelihood(const Fit& fit, const Coefficient& which, const Column& values, const Response& y,
                              const Covariates& x = {});

/// The values of one coefficient that a likelihood-ratio test does not reject. An end is infinite if the likelihood
/// never falls far enough.
Interval profile_interval(const Fit& fit, const Coefficient& which, const Response& y, const Covariates& x = {},
                          double level = 0.95);

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/inference/intervals/profile_inl.hpp>
#endif
