/// \file
/// The two extreme value (Gumbel) error distributions.
#pragma once

#include <mlt/core/elementary.hpp>
#include <mlt/error/concept.hpp>

namespace mlt {

/// F(z) = 1 − exp(−eᶻ). A shift of h is a log hazard ratio.
struct MinExtremeValue {
  /// \cond
  using Vectorised = MinExtremeValue;
  /// \endcond

  /// The name in summaries and files.
  static const char* name() { return "min_extreme_value"; }

  /// log f(z)
  template <class T = double>
  static BasicJet<T> log_density(detail::Argument<T> z) {
    using namespace detail;
    const T e = exp(z);
    return {min(z, 1e300) - e, 1.0 - e, -e}; // The cap keeps ∞ − ∞ away.
  }

  /// log(1 − F(z))
  template <class T = double>
  static BasicJet<T> log_survival(detail::Argument<T> z) {
    using namespace detail;
    const T e = exp(z);
    return {-e, -e, -e};
  }

  /// log F(z)
  template <class T = double>
  static BasicJet<T> log_cdf(detail::Argument<T> z) {
    using namespace detail;
    const T e = exp(min(z, 7.0)); // Beyond, 1 − F underflows.
    const T survival = exp(-e);
    // With r = f / F = e / (exp(e) − 1), the second derivative is −r (r − 1 + e). Bernoulli's series gives the bracket
    // where it would cancel.
    const auto tiny = e < 0.2;
    const T s = e * e;
    const T even = s * (1.0 / 12 - s * (1.0 / 720 - s * (1.0 / 30240 - s * (1.0 / 1209600 - s / 47900160.0))));
    const T r = select(tiny, 1.0 - 0.5 * e + even, e * survival / (1.0 - survival));
    const T logarithm = log1p(select(tiny, even - 0.5 * e, -survival));
    return {select(tiny, z - e - logarithm, logarithm), r, -r * select(tiny, 0.5 * e + even, r - 1.0 + e)};
  }

  /// F⁻¹(p)
  static double quantile(double p) { return std::log(-std::log1p(-p)); }
  /// F⁻¹(1 − q)
  static double upper_quantile(double q) { return std::log(-std::log(q)); }
};

/// F(z) = exp(−e⁻ᶻ). A shift of h raises the distribution function to a power: a Lehmann alternative.
struct MaxExtremeValue {
  /// \cond
  using Vectorised = MaxExtremeValue;
  /// \endcond

  /// The name in summaries and files.
  static const char* name() { return "max_extreme_value"; }

  /// log f(z)
  template <class T = double>
  static BasicJet<T> log_density(detail::Argument<T> z) {
    return detail::mirrored(MinExtremeValue::log_density<T>(-z));
  }

  /// log(1 − F(z))
  template <class T = double>
  static BasicJet<T> log_survival(detail::Argument<T> z) {
    return detail::mirrored(MinExtremeValue::log_cdf<T>(-z));
  }

  /// log F(z)
  template <class T = double>
  static BasicJet<T> log_cdf(detail::Argument<T> z) {
    return detail::mirrored(MinExtremeValue::log_survival<T>(-z));
  }

  /// F⁻¹(p)
  static double quantile(double p) { return -MinExtremeValue::upper_quantile(p); }
  /// F⁻¹(1 − q)
  static double upper_quantile(double q) { return -MinExtremeValue::quantile(q); }
};

/// \cond
template <>
inline constexpr detail::ErrorKind detail::error_kind<MinExtremeValue> = detail::ErrorKind::min_extreme_value;
template <>
inline constexpr detail::ErrorKind detail::error_kind<MaxExtremeValue> = detail::ErrorKind::max_extreme_value;
/// \endcond

} // namespace mlt
