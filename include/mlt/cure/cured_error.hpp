/// \file
/// An error distribution with some of its probability at infinity.
#pragma once

#include <mlt/core/special.hpp>
#include <mlt/cure/component.hpp>
#include <mlt/distribution/case_error.hpp>

namespace mlt::detail {

/// (1 − p) F(z), where p is the share that is cured. It serves predictions alone.
class CuredError final : public PointwiseError {
public:
  CuredError(std::shared_ptr<const ErrorInterface> uncured, double logit)
      : uncured_(std::move(uncured)), log_cured_(logit < vanished_logit ? -infinity : -softplus(-logit)),
        log_uncured_(log_complement(log_cured_)) {}

  std::string name() const override { return uncured_->name(); }
  double log_mass_at_infinity() const override { return log_cured_; }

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

/// The gradient by φ of the logit of a case's cured share.
inline SparseRow cure_row(const Design& design, const Case& x) {
  return predictor_row(design, design.term_of(Cure::key), x);
}

inline double cure_logit(const SparseRow& row, const Vector& phi) {
  const double logit = dot(row, phi);
  if (!std::isfinite(logit)) refuse({"covariates: they are so large that the logit of the cured share overflows"});
  return logit;
}

/// The distribution of the whole population at one case, from that of the uncured.
class PopulationError final : public CaseError {
public:
  PopulationError(std::unique_ptr<const CaseError> uncured, SparseRow logit_row, const Vector& phi)
      : CaseError(std::make_shared<CuredError>(uncured->distribution(), cure_logit(logit_row, phi))),
        uncured_(std::move(uncured)), logit_row_(std::move(logit_row)) {}

  const Shared& reference() const override { return uncured_->reference(); }
  bool is_estimated() const override { return true; }

  Jet differentiate(Logarithm which, double z, AddDerivative add) const override {
    const double log_share = distribution()->log_mass_at_infinity();
    const Jet result = distribution()->jet(which, z);
    // The chance of cure, given the event whose probability the logarithm is of.
    const double cured = which == Logarithm::survival && log_share > -infinity ? exp(log_share - result.value) : 0;
    if (cured < 1 && uncured_->is_estimated())
      uncured_->differentiate(which, z, [&](Index j, double value) { add(j, (1 - cured) * value); });
    for (const auto& [j, value] : logit_row_) add(j, (cured - exp(log_share)) * value);
    return result;
  }

private:
  std::unique_ptr<const CaseError> uncured_;
  SparseRow logit_row_;
};

} // namespace mlt::detail
