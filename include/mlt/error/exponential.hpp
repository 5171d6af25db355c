/// \file
/// The standard exponential error distribution.
#pragma once

#include <mlt/core/elementary.hpp>
#include <mlt/core/special.hpp>
#include <mlt/error/concept.hpp>

namespace mlt {

/// F(z) = 1 − e⁻ᶻ for z ≥ 0, so h is the cumulative hazard. At 0 the derivatives are those from the right.
struct Exponential {
  /// \cond
  using Vectorised = Exponential;
  template <detail::Logarithm Which, class P>
  static BasicJet<P> packed(P z) {
    if constexpr (Which == detail::Logarithm::cdf) return head(z);
    else return Which == detail::Logarithm::density ? log_density<P>(z) : log_survival<P>(z);
  }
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
  static Jet log_cdf(double z) { return head(z); }

  /// F⁻¹(p)
  static double quantile(double p) { return -std::log1p(-p); }
  /// F⁻¹(1 − q)
  static double upper_quantile(double q) { return -std::log(q); }

private:
  template <class T>
  static BasicJet<T> head(T z) {
    using namespace detail;
    const T survival = exp(-max(z, 0.0));
    const T cdf = abs(expm1(-max(z, 0.0)));
    const T r = select(0.0 < z, survival / cdf, 0.0);
    return {logarithm(cdf, -survival), r, -r * (1.0 + r)};
  }
};

/// \cond
template <>
inline constexpr detail::ErrorKind detail::error_kind<Exponential> = detail::ErrorKind::exponential;
/// \endcond

} // namespace mlt
