/// \file
/// One subject's covariates, period by period.
#pragma once

#include <mlt/data/covariates.hpp>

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

} // namespace mlt
