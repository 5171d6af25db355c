/// \file
/// The standard normal error distribution.
#pragma once

#include <mlt/core/elementary.hpp>
#include <mlt/core/pack.hpp>
#include <mlt/core/special.hpp>
#include <mlt/error/concept.hpp>

namespace mlt {

/// F(z) = Φ(z). A shift of h is a standardised difference.
struct Normal {
  /// \cond
  using Vectorised = Normal;
  template <detail::Logarithm Which, class P>
  static BasicJet<P> packed(P z) {
    if constexpr (Which == detail::Logarithm::density) return log_density<P>(z);
    else return Which == detail::Logarithm::cdf ? detail::mirrored(tail(-z)) : tail(z);
  }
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
  static Jet log_survival(double z) { return tail(z); }

  /// log F(z)
  static Jet log_cdf(double z) { return detail::mirrored(log_survival(-z)); }
  /// F⁻¹(p)
  static double quantile(double p) { return detail::normal_quantile(p); }
  /// F⁻¹(1 − q)
  static double upper_quantile(double q) { return -quantile(q); }

private:
  /// The hazard at t ≥ 0, less t. The ratio of polynomials is a minimax fit, with a relative error under 10⁻¹⁸.
  template <class T>
  static T excess_hazard(T t) {
    static constexpr std::array above{27691489.372062176, 42637339.41865362, 33128353.775887,   16850210.565585367,
                                      6173749.255177134,  1701454.645877388, 358965.7648441785, 57961.140758002584,
                                      7033.710407027508,  613.826939634737,  34.96429935758207, 1.0};
    static constexpr std::array below{69244180.68797104, 68314537.7410544,   43602987.16242983,  19930720.225018147,
                                      6850947.00710856,  1813735.9661442111, 372823.39985537884, 59182.79463734851,
                                      7103.639005742152, 615.8269396347388,  34.964299357582064, 1.0};
    return detail::polynomial(t, above) / (34706135.11332745 + t * detail::polynomial(t, below));
  }

  /// The smaller tail is the density over its hazard, so nothing cancels or underflows.
  template <class T>
  static BasicJet<T> tail(T z) {
    using namespace detail;
    const auto left = z < 0.0;
    const T t = min(abs(z), 1e20);
    const T excess = excess_hazard(t);
    const T far_hazard = abs(z) + excess;
    const T log_f = log_density<T>(z).value;
    const T f = exp(log_f);
    const T smaller = f / far_hazard;
    const T hazard = f / (1.0 - smaller);
    const T log_u = logarithm(select(left, 1.0 - smaller, far_hazard), select(left, -smaller, far_hazard - 1.0));
    return {select(left, log_u, log_f - log_u), -select(left, hazard, far_hazard),
            -select(left, hazard * (hazard + t), excess * (excess + t))};
  }
};

/// \cond
template <>
inline constexpr detail::ErrorKind detail::error_kind<Normal> = detail::ErrorKind::normal;
/// \endcond

} // namespace mlt
