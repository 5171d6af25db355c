/// \file
/// The outcome of a test.
#pragma once

#include <mlt/core/types.hpp>

#include <algorithm>
#include <cmath>
#include <numbers>

namespace mlt {

/// A test's statistic and p-value.
struct TestResult {
  double statistic;          ///< Chi-squared, or for a maximum test the largest standardised deviation.
  double degrees_of_freedom; ///< For a maximum test, the numerical rank of the deviations.
  double p_value;            ///< The probability of a larger statistic under the null hypothesis.
};

namespace detail {

/// For whole degrees of freedom, where it is a finite sum of positive terms (Abramowitz and Stegun, 26.4.4 and 26.4.5).
/// Boost's general function would add its start-up code to every file that includes the library.
inline double chi_squared_survival(double statistic, Index degrees) {
  if (statistic == infinity) return 0;
  const double x = statistic / 2;
  const bool odd = degrees % 2 == 1;
  double total = odd ? std::erfc(std::sqrt(x)) : 0;
  double log_term = odd ? std::log(2 * std::sqrt(x / std::numbers::pi)) - x : -x;
  for (Index k = degrees % 2 + 2; k <= degrees; k += 2) {
    total += std::exp(log_term);
    log_term += std::log(statistic / static_cast<double>(k));
  }
  return std::min(total, 1.0);
}

/// Between whole degrees of freedom, which penalised functions have, it mixes the two neighbouring laws.
inline TestResult chi_squared_test(double statistic, double degrees) {
  if (statistic <= 0) return {statistic, degrees, 1};
  const auto whole = static_cast<Index>(degrees);
  return {statistic, degrees,
          std::lerp(chi_squared_survival(statistic, whole), chi_squared_survival(statistic, whole + 1),
                    degrees - static_cast<double>(whole))};
}

} // namespace detail
} // namespace mlt
