/// \file
/// The outcome of a test.
#pragma once

#include <mlt/core/types.hpp>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <optional>
#include <tuple>

namespace mlt {

/// A test's statistic and p-value.
struct TestResult {
  double statistic;          ///< Chi-squared or F, or for a maximum test the largest standardised deviation.
  double degrees_of_freedom; ///< For a maximum test, the numerical rank of the deviations.
  double p_value;            ///< The probability of a larger statistic under the null hypothesis.
  /// Whether the null hypothesis lies on a boundary, as a variance of 0 does. The p-value then comes from the equal
  /// mixture of the chi-squared distributions with these degrees of freedom and with one less.
  bool on_boundary = false;
  /// Set if the statistic is Fisher's F. `degrees_of_freedom` are then those of its numerator.
  std::optional<double> denominator_degrees_of_freedom{};

  /// \cond
  // A structured binding takes the first three members.
  template <std::size_t Place>
  double& get() & {
    return std::get<Place>(std::tie(statistic, degrees_of_freedom, p_value));
  }
  template <std::size_t Place>
  const double& get() const& {
    return const_cast<TestResult&>(*this).get<Place>();
  }
  template <std::size_t Place>
  double&& get() && {
    return std::move(get<Place>());
  }
  /// \endcond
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

/// Between whole degrees of freedom, which penalised functions have, it mixes the two neighbouring distributions.
inline TestResult chi_squared_test(double statistic, double degrees) {
  if (statistic <= 0) return {statistic, degrees, 1};
  const auto whole = static_cast<Index>(degrees);
  return {statistic, degrees,
          std::lerp(chi_squared_survival(statistic, whole), chi_squared_survival(statistic, whole + 1),
                    degrees - static_cast<double>(whole))};
}

/// The likelihood-ratio test of a parameter on the boundary of its range (Self and Liang 1987). For several such
/// parameters at once, this mixture is a bound (Kodde and Palm 1986).
inline TestResult boundary_test(double statistic, double degrees) {
  constexpr double least_statistic = 1e-9; // Below it, the two maxima are the same but for rounding.
  TestResult result = chi_squared_test(statistic < least_statistic ? 0 : statistic, degrees - 0.5);
  result.degrees_of_freedom = degrees;
  result.on_boundary = true;
  return result;
}

} // namespace detail
} // namespace mlt

/// \cond
template <>
struct std::tuple_size<mlt::TestResult> : std::integral_constant<std::size_t, 3> {};

template <std::size_t Place>
struct std::tuple_element<Place, mlt::TestResult> {
  using type = double;
};
/// \endcond
