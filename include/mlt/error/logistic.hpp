/// \file
/// The standard logistic error distribution.
#pragma once

#include <mlt/core/elementary.hpp>
#include <mlt/error/concept.hpp>

namespace mlt {

/// F(z) = 1 / (1 + e⁻ᶻ). A shift of h is a log odds ratio.
struct Logistic {
  /// \cond
  using Vectorised = Logistic;
  /// \endcond

  /// The name in summaries and files.
  static const char* name() { return "logistic"; }

  /// log f(z)
  template <class T = double>
  static BasicJet<T> log_density(detail::Argument<T> z) {
    using namespace detail;
    const T odds = exp(-abs(z));
    const T larger = 1.0 / (1.0 + odds);
    const T gap = (1.0 - odds) * larger;
    return {-abs(z) - 2.0 * log1p_of_fraction(odds), select(z < 0.0, gap, -gap), -2.0 * odds * larger * larger};
  }

  /// log(1 − F(z))
  template <class T = double>
  static BasicJet<T> log_survival(detail::Argument<T> z) {
    using namespace detail;
    const T odds = exp(-abs(z));
    const T larger = 1.0 / (1.0 + odds);
    const T smaller = odds * larger;
    return {-max(z, 0.0) - log1p_of_fraction(odds), -select(z < 0.0, smaller, larger), -smaller * larger};
  }

  /// log F(z)
  template <class T = double>
  static BasicJet<T> log_cdf(detail::Argument<T> z) {
    return detail::mirrored(log_survival<T>(-z));
  }

  /// F⁻¹(p)
  static double quantile(double p) { return std::log(p / (1 - p)); }
  /// F⁻¹(1 − q)
  static double upper_quantile(double q) { return -quantile(q); }
};

/// \cond
template <>
inline constexpr detail::ErrorKind detail::error_kind<Logistic> = detail::ErrorKind::logistic;
/// \endcond

} // namespace mlt
