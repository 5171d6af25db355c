/// \file
/// An error distribution with some of its probability at infinity.
#pragma once

#include <mlt/core/special.hpp>
#include <mlt/error/any_error.hpp>

namespace mlt::detail {

/// Below this logit a cured share is 0. A fit leaves the logits of such shares far lower.
inline constexpr double vanished_logit = -20;

/// (1 − p) F(z), where p is the share that is cured. It serves predictions alone.
class CuredError final : public PointwiseError {
public:
  CuredError(std::shared_ptr<const ErrorInterface> uncured, double logit)
      : uncured_(std::move(uncured)), log_cured_(logit < vanished_logit ? -infinity : -softplus(-logit)),
        log_uncured_(log_complement(log_cured_)) {}

  std::string name() const override { return uncured_->name(); }
  double log_cured() const override { return log_cured_; }

  Jet jet(Logarithm which, double z) const override {
    const Jet own = uncured_->jet(which, z);
    if (which != Logarithm::survival) return {own.value + log_uncured_, own.first, own.second};
    const double value = log_sum(log_cured_, log_uncured_ + own.value);
    const double share = exp(log_uncured_ + own.value - value);
    if (!(share > 0)) return {value, 0, 0};
    return {value, share * own.first, share * (own.second + (1 - share) * own.first * own.first)};
  }

  double quantile(double p) const override {
    const double own = p / exp(log_uncured_);
    return own >= 1 ? infinity : uncured_->quantile(own);
  }

  double upper_quantile(double q) const override {
    const double own = (q - exp(log_cured_)) / exp(log_uncured_);
    return own <= 0 ? infinity : own < 0.5 ? uncured_->upper_quantile(own) : quantile(1 - q);
  }

private:
  std::shared_ptr<const ErrorInterface> uncured_;
  double log_cured_;
  double log_uncured_;
};

} // namespace mlt::detail
