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
  /// ρ is estimated, as the last coefficient, named "rho".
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
  Jet log_survival(double z) const { return survival(z, rho_).in_z; }
  /// log F(z)
  Jet log_cdf(double z) const { return cdf(z, rho_).in_z; }
  /// F⁻¹(p)
  double quantile(double p) const { return at_cumulative_hazard(-std::log1p(-p)); }
  /// F⁻¹(1 − q)
  double upper_quantile(double q) const { return at_cumulative_hazard(-std::log(q)); }

  /// \cond
  using Family = OddsRate;
  friend detail::ShapeJet shape_jet(const OddsRate& /*family*/, detail::Logarithm which, double z, double rho) {
    using enum detail::Logarithm;
    return which == density ? OddsRate::density(z, rho)
           : which == cdf   ? OddsRate::cdf(z, rho)
                            : OddsRate::survival(z, rho);
  }
  /// \endcond

private:
  /// With w = ρ eᶻ: log(1 + w), the hazard eᶻ / (1 + w), and 1 / (1 + w).
  struct Parts {
    double log_one_plus_w, hazard, damping;
  };

  static Parts parts(double z, double rho) {
    if (rho == 0) return {0, std::exp(z), 1};
    const double w = rho * std::exp(z);
    return {w < 1e300 ? std::log1p(w) : z + std::log(rho), 1 / (std::exp(-z) + rho), 1 / (1 + w)};
  }

  static detail::ShapeJet survival(double z, double rho) {
    const auto [logarithm, hazard, damping] = parts(z, rho);
    const double u = rho == 0 ? 0 : rho * hazard; // w / (1 + w), and log(1 + w) = Σ uᵏ / k
    double rest = 0;                              // Σ uᵏ⁻³ / k over k ≥ 3
    if (u < 0.2)
      for (int k = 27; k >= 3; --k) rest = rest * u + 1.0 / k;
    else rest = (logarithm - u - u * u / 2) / (u * u * u);
    const double second_on = u == 0 ? 0.5 : 0.5 + u * rest;
    const double square = hazard * hazard;
    return {{-hazard * (1 + u * second_on), -hazard, -hazard * damping},
            square * second_on,
            -2 * square * hazard * rest,
            square};
  }

  /// log f = log(1 − F) + z − log(1 + w)
  static detail::ShapeJet density(double z, double rho) {
    const auto [logarithm, hazard, damping] = parts(z, rho);
    const detail::ShapeJet s = survival(z, rho);
    const double value = z == infinity ? -infinity : s.in_z.value + z - logarithm;
    return {{value, s.in_z.first + damping, (1 + rho) * s.in_z.second},
            s.by_shape - hazard,
            s.by_shape_twice + hazard * hazard,
            s.by_shape_and_z - hazard * damping};
  }

  /// F = G(log H), with G the minimum extreme value distribution and H the cumulative hazard.
  static detail::ShapeJet cdf(double z, double rho) {
    if (z < -100) return {{z, 1, -(1 + rho) / 2 * std::exp(z)}, 0, 0, 0};
    const detail::ShapeJet s = survival(z, rho);
    const double h = s.in_z.value;
    if (h < -750) return {{0, 0, 0}, 0, 0, 0};
    const Jet g = MinExtremeValue::log_cdf(std::log(-h));
    const double by_z = s.in_z.first / h;
    const double by_shape = s.by_shape / h;
    const double bend = g.second - g.first;
    const double u = -rho * s.in_z.first;
    const double k = s.by_shape / s.by_shape_and_z;
    const double curvature = u * (k - 1 - u * k); // (log H)″ / (log H)′², in a form that does not cancel.
    return {{g.value, g.first * by_z, (g.second + g.first * curvature) * by_z * by_z},
            g.first * by_shape,
            bend * by_shape * by_shape + g.first * s.by_shape_twice / h,
            bend * by_z * by_shape + g.first * s.by_shape_and_z / h};
  }

  double at_cumulative_hazard(double hazard) const {
    if (rho_ == 0) return std::log(hazard);
    return rho_ * hazard + detail::log_complement(-rho_ * hazard) - std::log(rho_);
  }

  double rho_ = 1;
  bool estimated_ = true;
};

} // namespace mlt
