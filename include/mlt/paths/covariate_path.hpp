/// \file
/// Predictions for a subject whose covariates change over time.
#pragma once

#include <mlt/fit/fit.hpp>
#include <mlt/inference/curve.hpp>
#include <mlt/inference/quantity.hpp>

namespace mlt {

/// Covariates that are constant between given times. The subject is known to be at risk at the first of those.
class CovariatePath {
public:
  /// Covariates that hold after a time, up to and with the start of the next period. The last period never ends.
  struct Period {
    double start; ///< The time after which they hold.
    Row row;      ///< All covariates that the model reads.
  };

  /// From periods whose starts increase.
  explicit CovariatePath(std::vector<Period> periods);
  /// As in `CovariatePath path{{0, {{"dose", 1}}}, {30, {{"dose", 2}}}}`.
  CovariatePath(std::initializer_list<Period> periods) : CovariatePath(std::vector<Period>(periods)) {}
  /// Row i of `x` holds after entry i of `starts`, as in the rows of one subject in start-stop data.
  CovariatePath(const Column& starts, const Covariates& x);

  /// Its periods.
  const std::vector<Period>& periods() const { return periods_; }

private:
  std::vector<Period> periods_;
};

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
