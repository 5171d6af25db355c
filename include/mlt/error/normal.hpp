/// \file
/// The standard normal error distribution.
#pragma once

#include <mlt/core/pack.hpp>
#include <mlt/core/special.hpp>
#include <mlt/error/concept.hpp>

namespace mlt {

/// F(z) = Φ(z). A shift of h is a standardised difference.
struct Normal {
  /// \cond
  using Vectorised = Normal;
  /// \endcond

  /// The name in summaries and files.
  static const char* name() { return "normal"; }

  /// log f(z)
  template <class T = double>
  static BasicJet<T> log_density(detail::Argument<T> z) {
    constexpr double log_root_two_pi = 0.91893853320467274178;
    return {-0.5 * z * z - log_root_two_pi, -z, -1.0};
  }

  /// log(1 − F(z))
  static Jet log_survival(double z) {
    if (z == -infinity) return {0, 0, 0};
    if (z == infinity) return {-infinity, -infinity, -1};
    if (z < 5) {
      const double value = z < 0 ? std::log1p(-detail::normal_survival(-z)) : std::log(detail::normal_survival(z));
      const double hazard = std::exp(log_density(z).value - value);
      return {value, -hazard, -hazard * (hazard - z)};
    }
    // Laplace's continued fraction gives hazard − z without cancellation or underflow.
    double excess = 0;
    for (int k = 32; k > 0; --k) excess = k / (z + excess);
    const double hazard = z + excess;
    return {log_density(z).value - std::log(hazard), -hazard, -hazard * excess};
  }

  /// log F(z)
  static Jet log_cdf(double z) { return detail::mirrored(log_survival(-z)); }
  /// F⁻¹(p)
  static double quantile(double p) { return detail::normal_quantile(p); }
  /// F⁻¹(1 − q)
  static double upper_quantile(double q) { return -quantile(q); }
};

} // namespace mlt
