/// \file
/// The density of a standardised random effect.
#pragma once

#include <mlt/mixed/random_term.hpp>

namespace mlt::detail {

/// log p(v) + ½ log 2π. A gamma frailty of mean 1 and variance s² is exp(s v), and then p tends to the normal density
/// as s goes to 0. It is smooth there, and s may have either sign.
class EffectDensity {
public:
  EffectDensity() = default;
  EffectDensity(EffectDistribution distribution, double s)
      : is_gamma_(distribution == EffectDistribution::gamma), s_(s), constant_(is_gamma_ ? constant(s) : Jet{}) {}

  bool is_gamma() const { return is_gamma_; }
  double deviation() const { return s_; }

  /// With its derivatives by v.
  Jet at(double v) const {
    if (!is_gamma_) return {-v * v / 2, -v, -1};
    const double x = min(s_ * v, largest);
    const double ratio = excess(x).value;
    return {constant_.value - v * v * ratio, -v * (1 + x * ratio), -1 - x * (1 + x * ratio)};
  }

  /// The next two are for the gamma distribution: the derivatives by s, and that by both.
  Jet by_deviation(double v) const {
    const Jet ratio = excess(min(s_ * v, largest));
    return {constant_.value - v * v * ratio.value, constant_.first - v * v * v * ratio.first,
            constant_.second - v * v * v * v * ratio.second};
  }

  double by_both(double v) const {
    const Jet ratio = excess(min(s_ * v, largest));
    return -v * v * (3 * ratio.first + s_ * v * ratio.second);
  }

private:
  static constexpr double largest = 300;

  /// (eˣ − 1 − x) / x²
  static Jet excess(double x) {
    if (abs(x) > 0.5) {
      const double rise = expm1(x);
      const double value = (rise - x) / (x * x);
      const double first = (rise / x - 2 * value) / x;
      return {value, first, ((rise + 1 - 2 * value) / x - 4 * first) / x};
    }
    static constexpr auto series = [] {
      std::array<double, 16> c{}; // From the highest power down.
      c.back() = 0.5;
      for (std::size_t k = c.size() - 1; k > 0; --k) c[k - 1] = c[k] / static_cast<double>(c.size() + 2 - k);
      return c;
    }();
    Jet sum{};
    for (const double c : series) sum = {sum.value * x + c, sum.first * x + sum.value, sum.second * x + 2 * sum.first};
    return sum;
  }

  /// What Stirling's formula lacks of log Γ(1 / t), for t up to 1/15.
  static Jet stirling(double t) {
    Jet sum{};
    for (const double c : {1 / 1188.0, 0.0, -1 / 1680.0, 0.0, 1 / 1260.0, 0.0, -1 / 360.0, 0.0, 1 / 12.0, 0.0})
      sum = {sum.value * t + c, sum.first * t + sum.value, sum.second * t + 2 * sum.first};
    return sum;
  }

  /// Minus that at t = s². Boost's log Γ and its derivatives would leave no digits of it for a small s.
  static Jet constant(double s) {
    if (const double t = s * s; t <= 1 / 15.0) {
      const Jet series = stirling(t);
      return {-series.value, -2 * s * series.first, -2 * series.first - 4 * t * series.second};
    }
    Jet sum{}; // By the shape a = 1 / s².
    double a = 1 / (s * s);
    for (int step = 0; step < 15; ++step, ++a) {
      const double product = a * (a + 1);
      sum = {sum.value + (a + 0.5) * log1p(1 / a) - 1, sum.first + log1p(1 / a) - (a + 0.5) / product,
             sum.second + 0.5 / (product * product)};
    }
    const Jet rest = stirling(1 / a);
    sum = {sum.value + rest.value, sum.first - rest.first / (a * a),
           sum.second + (rest.second / a + 2 * rest.first) / (a * a * a)};
    const double rate = -2 / (s * s * s);
    return {-sum.value, -sum.first * rate, -sum.second * rate * rate + 3 * sum.first * rate / s};
  }

  bool is_gamma_ = false;
  double s_ = 0;
  Jet constant_{};
};

} // namespace mlt::detail
