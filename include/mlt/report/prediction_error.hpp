/// \file
/// How well a model predicts who will have had the event by a given time.
#pragma once

#include <mlt/distribution/conditional_distribution.hpp>

namespace mlt {

/// The mean of (I(Y ≤ t) − P(Y ≤ t | x))² at each t of the grid, on the model's own data or on new ones. Rows are
/// weighted by the inverse of the Kaplan-Meier estimate of censoring (Graf et al. 1999), which is taken to be
/// independent of x. They are exact or right-censored, and may have delayed entry and weights.
Vector brier_score(const ConditionalDistribution& model, const Column& grid, const Response& y,
                   const Covariates& x = {}, const PredictOptions& options = {});

/// Its integral over an increasing grid by the trapezium rule, divided by the length of the grid's range.
double integrated_brier_score(const ConditionalDistribution& model, const Column& grid, const Response& y,
                              const Covariates& x = {}, const PredictOptions& options = {});

/// At each t, the chance that a row with Y ≤ t has a higher P(Y ≤ t | x) than one with Y > t, with half for a tie.
/// This is the cumulative and dynamic AUC of Uno et al. (2007), with the same weights.
Vector time_dependent_auc(const ConditionalDistribution& model, const Column& grid, const Response& y,
                          const Covariates& x = {}, const PredictOptions& options = {});

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/report/prediction_error_inl.hpp>
#endif
