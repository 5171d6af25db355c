/// \file
/// The distribution of h(Y | x) at one row of covariates, with its derivatives by the coefficients.
#pragma once

#include <mlt/distribution/case.hpp>
#include <mlt/distribution/parameters.hpp>

namespace mlt::detail {

/// Takes a coefficient and a derivative by it.
using AddDerivative = FunctionRef<void(Index, double)>;

/// This class stands for the model's error distribution. Components wrap it in classes that derive from it.
class CaseError {
public:
  using Shared = std::shared_ptr<const ErrorInterface>;

  explicit CaseError(Shared distribution) : distribution_(std::move(distribution)) {}
  virtual ~CaseError() = default;

  const Shared& distribution() const { return distribution_; }

  /// The distribution on whose scale confidence intervals are made. It has no probability at ∞.
  virtual const Shared& reference() const { return distribution_; }

  /// Whether the distribution depends on any coefficient.
  virtual bool is_estimated() const { return false; }

  /// Returns a logarithm with its derivatives by z, and gives `add` its derivatives by the coefficients at fixed z.
  virtual Jet differentiate(Logarithm which, double z, AddDerivative /*add*/) const {
    return distribution_->jet(which, z);
  }

private:
  Shared distribution_;
};

/// The model's error distribution, as all components have wrapped it.
inline std::unique_ptr<const CaseError> error_at(const Parameters& parameters, const Case& x) {
  std::unique_ptr<const CaseError> error = std::make_unique<CaseError>(parameters.error);
  for (const auto& component : parameters.design->components) component->wrap_error(parameters, x, error);
  return error;
}

/// Adds `factor` times the gradient of what the components add to the h of a case.
inline void add_shift_gradients(const Parameters& parameters, const Case& x, double factor, Vector& gradient) {
  for (const auto& component : parameters.design->components)
    component->add_shift_gradient(parameters, x, factor, gradient);
}

} // namespace mlt::detail
