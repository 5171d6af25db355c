/// \file
/// The special functions that several parts of the library share.
#pragma once

#include <mlt/core/exceptions.hpp>
#include <mlt/core/types.hpp>

#include <boost/math/policies/policy.hpp>
#include <boost/math/special_functions/erf.hpp>

#include <cmath>
#include <numbers>

namespace mlt::detail {

/// Stays in double precision, and returns ±∞ where that is the answer.
using Policy =
    boost::math::policies::policy<boost::math::policies::promote_double<false>,
                                  boost::math::policies::overflow_error<boost::math::policies::ignore_error>>;

/// 1 − Φ(z)
inline double normal_survival(double z) { return std::erfc(z / std::numbers::sqrt2) / 2; }

/// Φ⁻¹(p)
inline double normal_quantile(double p) {
  namespace policies = boost::math::policies;
  // Spelt as Boost passes it on, since each other spelling is converted first, which is slow to compile.
  using Checked =
      policies::policy<policies::domain_error<policies::ignore_error>, policies::overflow_error<policies::ignore_error>,
                       policies::promote_float<false>, policies::promote_double<false>>;
  check_probability("p", p);
  return -std::numbers::sqrt2 * boost::math::erfc_inv(2 * p, Checked());
}

/// log(1 − eᵃ) for a ≤ 0, by the two forms of Mächler (2012).
inline double log_complement(double a) {
  return a > -std::numbers::ln2 ? std::log(-std::expm1(a)) : std::log1p(-std::exp(a));
}

/// log(eᵃ − eᵇ), and −∞ unless a > b.
inline double log_difference(double a, double b) { return a > b ? a + log_complement(b - a) : -infinity; }

} // namespace mlt::detail
