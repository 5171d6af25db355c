/// \file
/// Predictions for a subject whose covariates change over time.
#pragma once

#include <mlt/fit/fit.hpp>
#include <mlt/inference/curve.hpp>
#include <mlt/inference/quantity.hpp>
#include <mlt/paths/periods.hpp> // IWYU pragma: export

namespace mlt {

/// The distribution of the time to the event along a path. In each period, the hazard is that of the period's
/// covariates. The `transformation` of the result is its log cumulative hazard, whatever the model's errors are.
Distribution along_path(const ConditionalDistribution& model, const CovariatePath& path,
                        Extrapolation extrapolation = Extrapolation::refuse);

/// Pointwise intervals for a function of that distribution, as `confidence_intervals` gives them for one row. Those of
/// probabilities are made on the scale of the log cumulative hazard.
Curve path_intervals(const Fit& fit, Quantity quantity, const Column& grid, const CovariatePath& path,
                     double level = 0.95);

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/paths/covariate_path_inl.hpp>
#endif
