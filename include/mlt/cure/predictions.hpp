/// \file
/// Predictions of a model with a cured share.
#pragma once

#include <mlt/fit/fit.hpp>
#include <mlt/inference/curve.hpp>

namespace mlt {

/// A copy of a fit whose predictions, intervals and samples are for the uncured, and not for the whole population. It
/// throws `BadInput` if the model has no cured share.
Fit for_uncured(const Fit& fit);

/// `for_uncured` for a model at given coefficients, such as a draw of a posterior.
ConditionalDistribution for_uncured(const ConditionalDistribution& model);

/// The cured share at one row of covariates. Its interval is that of its logit. A share of 0 has no standard error,
/// and its interval reaches as far as that of the survival at the end of follow-up, which the share cannot exceed.
Estimate cured_share(const Fit& fit, const Row& row = {}, double level = 0.95);

/// The chance of being cured, given no event up to each of some times. The intervals are those of its logit.
Curve cure_given_survival(const Fit& fit, const Column& times, const Row& row = {}, double level = 0.95);

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/cure/predictions_inl.hpp>
#endif
