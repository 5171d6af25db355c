/// \file
/// The standard Cauchy error distribution.
#pragma once

#include <mlt/core/elementary.hpp>
#include <mlt/error/concept.hpp>

#include <cmath>
#include <numbers>

namespace mlt {

/// F(z) = 1/2 + arctan(z) / π. Its log-likelihood is not concave, so a fit is a local maximum.
struct Cauchy {
  /// \cond
  using Vectorised = Cauchy;
  template <detail::Logarithm Which, class P>
  static BasicJet<P> packed(P z) {
    if constexpr (Which == detail::Logarithm::density) return density(z);
    else return Which == detail::Logarithm::cdf ? detail::mirrored(tail(-z)) : tail(z);
  }
  /// \endcond

  /// The name in summaries and files.
  static const char* name() { return "cauchy"; }

  /// log f(z)
  static Jet log_density(double z) { return density(z); }

  /// log(1 − F(z))
  static Jet log_survival(double z) { return tail(z); }

  /// log F(z)
  static Jet log_cdf(double z) { return detail::mirrored(log_survival(-z)); }

  /// F⁻¹(p)
  static double quantile(double p) {
    if (p < 0.25) return -1 / std::tan(std::numbers::pi * p);
    return p > 0.75 ? 1 / std::tan(std::numbers::pi * (1 - p)) : std::tan(std::numbers::pi * (p - 0.5));
  }

  /// F⁻¹(1 − q)
  static double upper_quantile(double q) { return -quantile(q); }

private:
  /// (1, z) shortened to (c, s), of which the larger is ±1, so that no square overflows.
  template <class T>
  struct Ray {
    T c, s;
    T share; ///< 1 / (c² + s²)

    explicit Ray(T z) {
      using namespace detail;
      c = 1.0 / max(abs(z), 1.0);
      s = min(max(z, -1.0), 1.0);
      share = 1.0 / (c * c + s * s);
    }

    T score() const { return -2.0 * s * c * share; }
  };

  template <class T>
  static BasicJet<T> density(T z) {
    using namespace detail;
    const Ray ray(z);
    const auto remote = 1e150 < abs(z);
    const T log_square = select(remote, 2.0, 1.0) * log1p(select(remote, abs(z), z * z));
    const T scale = ray.c * ray.share;
    return {-std::log(std::numbers::pi) - log_square, ray.score(),
            2.0 * (ray.s - ray.c) * (ray.s + ray.c) * scale * scale};
  }

  template <class T>
  static BasicJet<T> tail(T z) {
    using namespace detail;
    const Ray ray(z);
    const T smaller = arccot(abs(z)) * std::numbers::inv_pi;
    const T survival = select(z < 0.0, 1.0 - smaller, smaller);
    const T hazard = select(0.0 < ray.c, ray.c / (std::numbers::pi * survival) * ray.c * ray.share, 0.0);
    return {logarithm(survival, select(z < 0.0, -smaller, smaller - 1.0)), -hazard, -hazard * (hazard + ray.score())};
  }
};

/// \cond
template <>
inline constexpr detail::ErrorKind detail::error_kind<Cauchy> = detail::ErrorKind::cauchy;
/// \endcond

} // namespace mlt
