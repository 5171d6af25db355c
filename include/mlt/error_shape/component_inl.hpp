/// \file
/// The definitions for `component.hpp`.
#pragma once

#include <mlt/distribution/case_error.hpp>
#include <mlt/error/extreme_value.hpp>
#include <mlt/error_shape/component.hpp>
#include <mlt/likelihood/error_likelihood.hpp>

namespace mlt::detail {

/// An error distribution at its estimated ρ, with the derivative by it.
class ShapedError final : public CaseError {
public:
  ShapedError(Shared error, Index coefficient, double rho)
      : CaseError(std::move(error)), coefficient_(coefficient), rho_(rho) {}

  bool is_estimated() const override { return true; }

  Jet differentiate(Logarithm which, double z, AddDerivative add) const override {
    const ShapeJet at = distribution()->jet_at_shape(which, z, rho_);
    add(coefficient_, at.by_shape);
    return at.in_z;
  }

private:
  Index coefficient_;
  double rho_;
};

MLT_INLINE std::vector<SharedParameter> ErrorShape::shared_parameters(const Design& design) const {
  return {{.name = "rho", .start = design.distribution().shape().value_or(Shape{}).value, .least = 0}};
}

/// This component comes first, so it takes the place of the error distribution's own likelihood.
MLT_INLINE std::shared_ptr<const RowLikelihood>
ErrorShape::wrap_rows(const Design& design, std::shared_ptr<const RowLikelihood> /*rows*/) const {
  return std::make_shared<ErrorLikelihood<true>>(design.distribution(),
                                                 design.predictor_of_shared(shape_coefficient(design)));
}

MLT_INLINE void ErrorShape::fit_error(const Design& design, const Vector& phi,
                                      std::shared_ptr<const ErrorInterface>& error) const {
  error = error->with_shape(phi[shape_coefficient(design)]);
}

MLT_INLINE void ErrorShape::wrap_error(const Parameters& parameters, const Case& /*x*/,
                                       std::unique_ptr<const CaseError>& error) const {
  const Index j = shape_coefficient(*parameters.design);
  error = std::make_unique<ShapedError>(error->distribution(), j, parameters.phi[j]);
}

/// ρ = 0 gives the minimum extreme value distribution.
MLT_INLINE bool ErrorShape::is_on_boundary(const Design& restricted, const Design& /*full*/) const {
  return has_distribution<MinExtremeValue>(restricted.distribution());
}

} // namespace mlt::detail
