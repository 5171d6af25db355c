/// \file
/// Predictions that are averaged over a population, and their contrasts.
#pragma once

#include <mlt/inference/bands.hpp>
#include <mlt/report/population.hpp> // IWYU pragma: export

namespace mlt {

/// Options of a standardised curve.
struct StandardiseOptions {
  double level = 0.95;                                 ///< The level of the intervals.
  int threads = 1;                                     ///< Results do not depend on it.
  Extrapolation extrapolation = Extrapolation::refuse; ///< What to do where h decreases.
};

/// The mean over a population of the survivor function, the CDF or the restricted mean, with the covariates in
/// `setting` set to its values in every row. Its errors take the population as fixed.
Curve standardised_curve(const Fit& fit, Quantity quantity, const Column& grid, const Population& population,
                         const Row& setting = {}, const StandardiseOptions& options = {});

/// The standardised curve at `setting`, less the one at `reference`.
Curve standardised_difference(const Fit& fit, Quantity quantity, const Column& grid, const Population& population,
                              const Row& setting, const Row& reference, const StandardiseOptions& options = {});

/// The standardised curve at `setting`, over the one at `reference`. Its interval is made on the log scale.
Curve standardised_ratio(const Fit& fit, Quantity quantity, const Column& grid, const Population& population,
                         const Row& setting, const Row& reference, const StandardiseOptions& options = {});

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/report/standardised_inl.hpp>
#endif
