/// \file
/// Predictions that are averaged over a population, and their contrasts.
#pragma once

#include <mlt/inference/bands.hpp>

namespace mlt {

/// The rows of covariates over which a prediction is averaged.
class Population {
public:
  /// All rows, with equal weights.
  Population(Covariates x) : x_(std::move(x)) {}
  /// With a weight for each row. Those of weight 0 are not even checked.
  Population(Covariates x, Column weights) : x_(std::move(x)), weights_(std::move(weights)) {}
  /// With the weights of a response, of both kinds, and without the rows that it leaves out.
  Population(const Response& y, Covariates x);

  /// The rows.
  const Covariates& covariates() const { return x_; }
  /// The weights of the rows, or nothing if they are equal.
  const std::optional<Column>& weights() const { return weights_; }

private:
  Covariates x_;
  std::optional<Column> weights_;
};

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
