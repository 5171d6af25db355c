/// \file
/// Scores of single rows, and the robust covariances that are made of them.
#pragma once

#include <mlt/fit/fit.hpp>

namespace mlt {

/// The gradient of each row's weighted log-likelihood in the coefficients, with one row for each row of any data.
Matrix scores(const ConditionalDistribution& model, const Response& y, const Covariates& x = {});

/// A copy of a fit with the sandwich covariance (HC0), which all its errors, intervals, bands and Wald tests then use.
/// Under sampling weights this is the design-based covariance. `y` and `x` must be the training data, or it throws
/// `BadInput`.
Fit sandwich(const Fit& fit, const Response& y, const Covariates& x = {});

/// A copy of a fit with the sandwich covariance of the scores summed within `clusters`, a column of numbers or labels.
/// There is no small-sample factor. Under sampling weights the covariance is design-based, with the clusters as the
/// units that were drawn.
Fit clustered(const Fit& fit, const Response& y, const Covariates& x, const Column& clusters);

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/inference/robust/robust_inl.hpp>
#endif
