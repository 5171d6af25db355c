/// \file
/// The special functions that several parts of the library share.
#pragma once

#include <mlt/core/exceptions.hpp>
#include <mlt/core/types.hpp>

#include <boost/math/policies/policy.hpp>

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
double normal_quantile(double p);

/// log(1 − eᵃ) for a ≤ 0, by the two forms of Mächler (2012).
inline double log_complement(double a) {
  return a > -std::numbers::ln2 ? std::log(-std::expm1(a)) : std::log1p(-std::exp(a));
}

/// log(1 + eᵃ)
inline double softplus(double a) { return (a > 0 ? a : 0) + std::log1p(std::exp(-std::abs(a))); }

/// 1 / (1 + e⁻ᵃ)
inline double expit(double a) { return 1 / (1 + std::exp(-a)); }

/// log(eᵃ + eᵇ)
inline double log_sum(double a, double b) {
  return a == -infinity ? b : a > b ? a + softplus(b - a) : b + softplus(a - b);
}

/// log(eᵃ − eᵇ), and −∞ unless a > b.
inline double log_difference(double a, double b) { return a > b ? a + log_complement(b - a) : -infinity; }

} // namespace mlt::detail

#ifndef MLT_COMPILED
#include <mlt/core/special_inl.hpp>
#endif
