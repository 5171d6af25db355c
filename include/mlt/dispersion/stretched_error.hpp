/// \file
/// An error distribution that is stretched by the spread of one row.
#pragma once

#include <mlt/distribution/case_error.hpp>

namespace mlt::detail {

/// F(z / e^η). It serves predictions alone.
class StretchedError final : public PointwiseError {
public:
  StretchedError(std::shared_ptr<const ErrorInterface> standard, double log_spread)
      : standard_(std::move(standard)), log_spread_(log_spread), spread_(exp(log_spread)) {
    constexpr double largest_logarithm = 300; // Second derivatives need the square of the spread.
    if (!(abs(log_spread) < largest_logarithm)) refuse({"covariates: they are so large that the spread overflows"});
  }

  std::string name() const override { return standard_->name(); }

  Jet jet(Logarithm which, double z) const override {
    const Jet own = standard_->jet(which, z / spread_);
    return {own.value - (which == Logarithm::density ? log_spread_ : 0), own.first / spread_,
            own.second / spread_ / spread_};
  }

  double quantile(double p) const override { return spread_ * standard_->quantile(p); }
  double upper_quantile(double q) const override { return spread_ * standard_->upper_quantile(q); }

private:
  std::shared_ptr<const ErrorInterface> standard_;
  double log_spread_;
  double spread_;
};

/// The stretched distribution at one case, with its derivatives by the coefficients.
class DispersedError final : public CaseError {
public:
  /// `log_spread_row` is the gradient of η by φ.
  DispersedError(std::unique_ptr<const CaseError> standard, SparseRow log_spread_row, const Vector& phi)
      : CaseError(std::make_shared<StretchedError>(standard->distribution(), dot(log_spread_row, phi))),
        standard_(std::move(standard)), spread_(exp(dot(log_spread_row, phi))),
        log_spread_row_(std::move(log_spread_row)) {}

  bool is_estimated() const override { return true; }

  Jet differentiate(Logarithm which, double z, AddDerivative add) const override {
    const Jet result = distribution()->jet(which, z);
    if (standard_->is_estimated()) standard_->differentiate(which, z / spread_, add);
    const double by_log_spread = -z * result.first - (which == Logarithm::density ? 1 : 0);
    for (const auto& [j, value] : log_spread_row_) add(j, std::isfinite(by_log_spread) ? by_log_spread * value : 0);
    return result;
  }

private:
  std::unique_ptr<const CaseError> standard_;
  double spread_;
  SparseRow log_spread_row_;
};

} // namespace mlt::detail
