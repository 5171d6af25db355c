/// \file
/// Scores of single rows, and the robust covariances that are made of them.
#pragma once

#include <mlt/fit/fit.hpp>

namespace mlt {

/// The gradient of each row's weighted log-likelihood in the coefficients, with one row for each row of any data.
Matrix scores(const ConditionalDistribution& model, const Response& y, const Covariates& x = {});

/// The same fit with the sandwich covariance (HC0), which all its errors, intervals, bands and Wald tests then use.
/// `y` and `x` are its data. Under sampling weights it is the design-based covariance.
Fit sandwich(const Fit& fit, const Response& y, const Covariates& x = {});

/// The same with the scores first summed within `clusters`, a column of numbers or labels. It has no small-sample
/// factor. Under sampling weights it is design-based, with the clusters as the units that were drawn.
Fit clustered(const Fit& fit, const Response& y, const Covariates& x, const Column& clusters);

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/inference/robust/robust_inl.hpp>
#endif
