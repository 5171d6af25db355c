/// \file
/// The outcome of a test.
#pragma once

#include <mlt/core/special.hpp>

#include <boost/math/special_functions/gamma.hpp>

namespace mlt {

/// A test's statistic and p-value.
struct TestResult {
  double statistic;          ///< Chi-squared, or for a maximum test the largest standardised deviation.
  double degrees_of_freedom; ///< For a maximum test, the numerical rank of the deviations.
  double p_value;            ///< The probability of a larger statistic under the null hypothesis.
};

namespace detail {

inline double chi_squared_survival(double statistic, double degrees) {
  return statistic < infinity ? boost::math::gamma_q(degrees / 2, statistic / 2, Policy()) : 0;
}

inline TestResult chi_squared_test(double statistic, double degrees) {
  return {statistic, degrees, chi_squared_survival(statistic, degrees)};
}

} // namespace detail
} // namespace mlt
