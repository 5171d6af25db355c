/// \file
/// The odds-rate family of error distributions.
#pragma once

#include <mlt/core/exceptions.hpp>
#include <mlt/core/special.hpp>
#include <mlt/error/concept.hpp>
#include <mlt/error/extreme_value.hpp>

namespace mlt {

/// F(z) = 1 − (1 + ρ eᶻ)^(−1/ρ), from proportional hazards (ρ = 0) to proportional odds (ρ = 1) and beyond.
class OddsRate {
public:
  /// ρ is estimated, as a coefficient after those of h, named "rho".
  OddsRate() = default;

  /// ρ ≥ 0 is given.
  explicit OddsRate(double rho) : rho_(rho), estimated_(false) {
    if (!(rho >= 0 && rho < infinity)) detail::refuse({"'rho' is ", rho, ": it must be finite and at least 0"});
  }

  /// The name in summaries and files.
  static const char* name() { return "odds_rate"; }
  /// The given ρ, or the value from which its estimation starts.
  double rho() const { return rho_; }
  /// Whether a fit estimates ρ.
  bool is_estimated() const { return estimated_; }

  /// log f(z)
  Jet log_density(double z) const { return density(z, rho_).in_z; }
  /// log(1 − F(z))
  Jet log_survival(double z) const { return survival(Parts<double>(z, rho_)).in_z; }
  /// log F(z)
  Jet log_cdf(double z) const { return cdf(z, rho_).in_z; }
  /// F⁻¹(p)
  double quantile(double p) const { return at_cumulative_hazard(-std::log1p(-p)); }
  /// F⁻¹(1 − q)
  double upper_quantile(double q) const { return at_cumulative_hazard(-std::log(q)); }

  /// \cond
  using Family = OddsRate;
  using Vectorised = OddsRate;
  template <detail::Logarithm Which, class T>
  static detail::BasicShapeJet<T> at_shape(T z, double rho) {
    if constexpr (Which == detail::Logarithm::density) return density(z, rho);
    else if constexpr (Which == detail::Logarithm::cdf) return cdf(z, rho);
    else return survival(Parts<T>(z, rho));
  }
  template <detail::Logarithm Which, class P>
  BasicJet<P> packed(P z) const {
    return at_shape<Which>(z, rho_).in_z;
  }
  /// \endcond

private:
  /// With w = ρ eᶻ.
  template <class T>
  struct Parts {
    T logarithm = 0.0; ///< log(1 + w), which is Σ uᵏ / k
    T hazard;          ///< eᶻ / (1 + w)
    T damping = 1.0;   ///< 1 / (1 + w)
    T u = 0.0;         ///< w / (1 + w)

    Parts(T z, double rho) {
      using namespace detail;
      hazard = exp(z);
      if (rho == 0) return;
      const T w = rho * hazard;
      const auto finite = w < 1e300;
      logarithm = select(finite, log1p(w), z + std::log(rho));
      damping = 1.0 / (1.0 + w);
      hazard = select(finite, hazard * damping, 1 / rho);
      u = rho * hazard;
    }
  };

  template <class T>
  static detail::BasicShapeJet<T> survival(const Parts<T>& parts) {
    using namespace detail;
    static constexpr auto series = [] {
      std::array<double, 24> c{};
      for (std::size_t k = 0; k < c.size(); ++k) c[k] = 1 / static_cast<double>(k + 3);
      return c;
    }();
    const auto& [logarithm, hazard, damping, u] = parts;
    const T rest = select(u < 0.2, polynomial(u, series), (logarithm - u - 0.5 * u * u) / (u * u * u)); // Σ uᵏ⁻³ / k
    const T second_on = 0.5 + u * rest;
    const T square = hazard * hazard;
    return {{-hazard * (1.0 + u * second_on), -hazard, -hazard * damping},
            square * second_on,
            -2.0 * square * hazard * rest,
            square};
  }

  /// log f = log(1 − F) + z − log(1 + w)
  template <class T>
  static detail::BasicShapeJet<T> density(T z, double rho) {
    using namespace detail;
    const Parts<T> parts(z, rho);
    const BasicShapeJet<T> s = survival(parts);
    return {{s.in_z.value + min(z, 1e300) - parts.logarithm, s.in_z.first + parts.damping, (1 + rho) * s.in_z.second},
            s.by_shape - parts.hazard,
            s.by_shape_twice + parts.hazard * parts.hazard,
            s.by_shape_and_z - parts.hazard * parts.damping};
  }

  /// F = G(log H), with G the minimum extreme value distribution and H the cumulative hazard.
  template <class T>
  static detail::BasicShapeJet<T> cdf(T z, double rho) {
    using namespace detail;
    const Parts<T> parts(max(z, -100.0), rho);
    const BasicShapeJet<T> s = survival(parts);
    const T h = s.in_z.value;
    const BasicJet<T> g = MinExtremeValue::log_cdf<T>(log(-h));
    const T inverse = 1.0 / h;
    const T by_z = s.in_z.first * inverse;
    const T by_shape = s.by_shape * inverse;
    const T bend = g.second - g.first;
    const T k = s.by_shape / s.by_shape_and_z;
    const T curvature = parts.u * (k - 1.0 - parts.u * k); // (log H)″ / (log H)′², in a form that does not cancel.
    const auto or_else = [&](T number, T far_left) {
      return select(z < -100.0, far_left, select(h < -750.0, 0.0, number));
    };
    return {{or_else(g.value, z), or_else(g.first * by_z, 1.0),
             or_else((g.second + g.first * curvature) * by_z * by_z, -(1 + rho) / 2 * exp(z))},
            or_else(g.first * by_shape, 0.0),
            or_else(bend * by_shape * by_shape + g.first * s.by_shape_twice * inverse, 0.0),
            or_else(bend * by_z * by_shape + g.first * s.by_shape_and_z * inverse, 0.0)};
  }

  double at_cumulative_hazard(double hazard) const {
    if (rho_ == 0) return std::log(hazard);
    return rho_ * hazard + detail::log_complement(-rho_ * hazard) - std::log(rho_);
  }

  double rho_ = 1;
  bool estimated_ = true;
};

/// \cond
template <>
inline constexpr detail::ErrorKind detail::error_kind<OddsRate> = detail::ErrorKind::odds_rate;
/// \endcond

} // namespace mlt
