/// \file
/// The standard Cauchy error distribution.
#pragma once

#include <mlt/error/concept.hpp>

#include <cmath>
#include <numbers>

namespace mlt {

/// F(z) = 1/2 + arctan(z) / π. Its log-likelihood is not concave, so a fit is a local maximum.
struct Cauchy {
  /// The name in summaries and files.
  static const char* name() { return "cauchy"; }

  /// log f(z)
  static Jet log_density(double z) {
    if (std::isinf(z)) return {-infinity, 0, 0};
    const double radius = std::hypot(1.0, z);
    const double cosine = 1 / radius;
    const double sine = z / radius;
    return {-std::log(std::numbers::pi) - 2 * std::log(radius), -2 * sine * cosine,
            2 * (sine - cosine) * (sine + cosine) * cosine * cosine};
  }

  /// log(1 − F(z))
  static Jet log_survival(double z) {
    const double smaller_tail = std::atan2(1.0, std::abs(z)) / std::numbers::pi;
    const double value = z < 0 ? std::log1p(-smaller_tail) : std::log(smaller_tail);
    if (std::isinf(z)) return {value, 0, 0};
    const Jet density = log_density(z);
    const double hazard = std::exp(density.value - value);
    return {value, -hazard, -hazard * (hazard + density.first)};
  }

  /// log F(z)
  static Jet log_cdf(double z) { return detail::mirrored(log_survival(-z)); }

  /// F⁻¹(p)
  static double quantile(double p) {
    if (p < 0.25) return -1 / std::tan(std::numbers::pi * p);
    return p > 0.75 ? 1 / std::tan(std::numbers::pi * (1 - p)) : std::tan(std::numbers::pi * (p - 0.5));
  }

  /// F⁻¹(1 − q)
  static double upper_quantile(double q) { return -quantile(q); }
};

} // namespace mlt
