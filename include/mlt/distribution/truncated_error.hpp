/// \file
/// An error distribution restricted to an interval.
#pragma once

#include <mlt/core/special.hpp>
#include <mlt/error/any_error.hpp>

namespace mlt::detail {

/// Z given that it lies in (lower, upper]. Everything is in logarithms and from the nearer tail.
class TruncatedError {
public:
  explicit TruncatedError(std::shared_ptr<const ErrorInterface> error)
      : error_(std::move(error)), median_(error_->quantile(0.5)) {}

  /// Returns false if the interval has no probability.
  bool restrict_to(Interval truncation) {
    truncation_ = truncation;
    log_mass_ = log_between(truncation.lower, truncation.upper);
    return log_mass_ > -infinity;
  }

  const ErrorInterface& whole() const { return *error_; }
  const std::shared_ptr<const ErrorInterface>& shared() const { return error_; }
  Interval truncation() const { return truncation_; }

  double log_probability(double lower, double upper) const {
    return min(0, log_between(max(lower, truncation_.lower), min(upper, truncation_.upper)) - log_mass_);
  }

  /// The logarithm of the probability at ∞.
  double log_mass_at_infinity() const {
    return truncation_.upper == infinity ? min(0, error_->log_mass_at_infinity() - log_mass_) : -infinity;
  }

  /// For z inside the truncation interval.
  double log_density(double z) const { return std::isinf(z) ? -infinity : whole_log_density(z) - log_mass_; }

  /// For a finite z inside the truncation interval.
  double log_hazard(double z) const {
    // Far out, log f and log(1 − F) are large and nearly equal, but the tail's derivative is the hazard itself.
    if (truncation_.upper == infinity && z > median_) return log(-error_->jet(Logarithm::survival, z).first);
    const double density = whole_log_density(z);
    return density == -infinity ? density : density - log_between(z, truncation_.upper);
  }

  /// The z with probability p below it and q = 1 − p above. The smaller of the two is exact.
  double quantile(double p, double q) const {
    if (truncation_ == whole_line) return p <= q ? error_->quantile(p) : error_->upper_quantile(q);
    if (p == 0 || q == 0) return p == 0 ? max(truncation_.lower, error_->quantile(0)) : truncation_.upper;
    const double below = log_sum(log_between(-infinity, truncation_.lower), log(p) + log_mass_);
    const double above = log_sum(log_between(truncation_.upper, infinity), log(q) + log_mass_);
    const double z = below <= above ? invert(Logarithm::cdf, below) : invert(Logarithm::survival, above);
    return std::clamp(z, truncation_.lower, truncation_.upper);
  }

private:
  /// h may start on the floor of the error distribution. Rounding must not push it through.
  double whole_log_density(double z) const {
    const double value = error_->value(Logarithm::density, z);
    if (value > -infinity) return value;
    const double floor = error_->quantile(0);
    return z < floor && z > floor - 1e-11 ? error_->value(Logarithm::density, floor) : value;
  }

  double log_between(double lower, double upper) const {
    if (!(lower < upper)) return -infinity;
    if (lower == -infinity) return upper == infinity ? 0 : error_->value(Logarithm::cdf, upper);
    if (upper == infinity) return error_->value(Logarithm::survival, lower);
    if (lower > median_)
      return log_difference(error_->value(Logarithm::survival, lower), error_->value(Logarithm::survival, upper));
    return log_difference(error_->value(Logarithm::cdf, upper), error_->value(Logarithm::cdf, lower));
  }

  /// Where a tail's logarithm is `target`. If the probability underflows, Newton's method starts from the truncation
  /// interval's end.
  double invert(Logarithm tail, double target) const {
    const bool upper = tail == Logarithm::survival;
    const double start = exp(max(target, -700));
    double z = upper ? error_->upper_quantile(start) : error_->quantile(start);
    if (target >= -700) return z;
    z = upper ? max(z, truncation_.lower) : min(z, truncation_.upper);
    for (int iteration = 0; iteration < 100; ++iteration) {
      const Jet jet = error_->jet(tail, z);
      const double step = (jet.value - target) / jet.first;
      if (!std::isfinite(step) || abs(step) <= 4 * epsilon * abs(z)) break;
      z -= step;
    }
    return z;
  }

  std::shared_ptr<const ErrorInterface> error_;
  double median_;
  Interval truncation_ = whole_line;
  double log_mass_ = 0;
};

} // namespace mlt::detail
