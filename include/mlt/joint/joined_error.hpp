/// \file
/// The distribution of one response's error, given what is known of the others.
#pragma once

#include <mlt/error/any_error.hpp>
#include <mlt/joint/bivariate_normal.hpp>

namespace mlt::detail {

/// Φ⁻¹(F(z)), from the smaller tail.
inline double normal_score(const ErrorInterface& error, double z) {
  if (std::isinf(z)) return z;
  const double below = error.value(Logarithm::cdf, z);
  return below < -std::numbers::ln2 ? normal_quantile_of_log(below)
                                    : -normal_quantile_of_log(error.value(Logarithm::survival, z));
}

/// Its normal score has the correlation r with another that lies in an interval, or at a point. Several points act as
/// one. Of the density's derivatives it has only the first.
class JoinedError final : public PointwiseError {
public:
  JoinedError(std::shared_ptr<const ErrorInterface> own, Interval other, double r)
      : own_(std::move(own)), other_(other), r_(r), q_(std::sqrt((1 - r) * (1 + r))),
        log_other_(log_normal_between(other)) {}

  std::string name() const override { return own_->name(); }

  Jet jet(Logarithm which, double z) const override {
    const double s = normal_score(*own_, z);
    if (std::isinf(s))
      return {which == Logarithm::density || (which == Logarithm::cdf) == (s < 0) ? -infinity : 0, 0, 0};
    const Jet own = own_->jet(Logarithm::density, z);
    const Transformed ratio = log_ratio(s);
    const double stretch = abs(s) < 30 ? exp(own.value - Normal::log_density(s).value) // ds / dz
                                       : abs(own_->jet(s < 0 ? Logarithm::cdf : Logarithm::survival, z).first / s);
    const Jet density{own.value + ratio.value, own.first + ratio.slope * stretch, 0};
    if (which == Logarithm::density) return density;
    const double tail = log_tail(which == Logarithm::cdf ? 1 : -1, s);
    const double slope = tail > -infinity ? (which == Logarithm::cdf ? 1 : -1) * exp(density.value - tail) : 0;
    return {tail, slope, slope * (density.first - slope)};
  }

  double quantile(double p) const override { return p <= 0.5 ? invert(1, p) : invert(-1, 1 - p); }
  double upper_quantile(double q) const override { return q <= 0.5 ? invert(-1, q) : invert(1, 1 - q); }

private:
  bool is_point() const { return other_.lower == other_.upper; }

  /// The log ratio of the score's density to the standard normal density.
  Transformed log_ratio(double s) const {
    if (!is_point()) {
      const PairTerms terms = conditional_terms(s, other_, r_);
      return {terms.value - log_other_, terms.first[0]};
    }
    const double t = (s - r_ * other_.lower) / q_;
    return {(s - t) * (s + t) / 2 - log(q_), s - t / q_};
  }

  /// Below s for the side 1, and above it for −1.
  double log_tail(double side, double s) const {
    const Interval range = side > 0 ? Interval{-infinity, s} : Interval{s, infinity};
    return is_point() ? log_normal_between(given_first(range, other_.lower, r_))
                      : min(0, log_rectangle(range, other_, r_) - log_other_);
  }

  double invert(double side, double p) const {
    double s = side * q_ * normal_quantile(p) + r_ * std::clamp(0.0, other_.lower, other_.upper);
    const auto rising = [&](double t) {
      const double tail = log_tail(side, side * t);
      return Transformed{tail, exp(Normal::log_density(t).value + log_ratio(side * t).value - tail)};
    };
    if (!is_point() && p > 0)
      s = side * solve_increasing(rising, log(p), {side * s - 50, side * s + 50}, side * s, 1e-12);
    return s < 0 ? own_->quantile(normal_survival(-s)) : own_->upper_quantile(normal_survival(s));
  }

  std::shared_ptr<const ErrorInterface> own_;
  Interval other_;
  double r_;
  double q_;
  double log_other_;
};

} // namespace mlt::detail
