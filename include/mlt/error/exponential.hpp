/// \file
/// The standard exponential error distribution.
#pragma once

#include <mlt/core/pack.hpp>
#include <mlt/core/special.hpp>
#include <mlt/error/concept.hpp>

namespace mlt {

/// F(z) = 1 − e⁻ᶻ for z ≥ 0, so h is the cumulative hazard. At 0 the derivatives are those from the right.
struct Exponential {
  /// \cond
  using Vectorised = Exponential;
  /// \endcond

  /// The name in summaries and files.
  static const char* name() { return "exponential"; }

  /// log f(z)
  template <class T = double>
  static BasicJet<T> log_density(detail::Argument<T> z) {
    using namespace detail;
    return {select(z < 0.0, -infinity, -z), select(z < 0.0, 0.0, -1.0), 0.0};
  }

  /// log(1 − F(z))
  template <class T = double>
  static BasicJet<T> log_survival(detail::Argument<T> z) {
    using namespace detail;
    return {-max(z, 0.0), select(z < 0.0, 0.0, -1.0), 0.0};
  }

  /// log F(z)
  static Jet log_cdf(double z) {
    if (z <= 0) return {-infinity, 0, 0};
    const double r = 1 / std::expm1(z);
    return {detail::log_complement(-z), r, -r * (1 + r)};
  }

  /// F⁻¹(p)
  static double quantile(double p) { return -std::log1p(-p); }
  /// F⁻¹(1 − q)
  static double upper_quantile(double q) { return -std::log(q); }
};

} // namespace mlt
