/// \file
/// The component that estimates the error distribution F(z) = F₀(g(z)).
#pragma once

#include <mlt/design/design.hpp>
#include <mlt/smoothing/automatic.hpp>

namespace mlt::detail {

/// Its shared parameters are the spline coefficients of g(z) − z.
class EstimatedErrors final : public ComponentOf<EstimatedErrors> {
public:
  static constexpr std::string_view key = "errors";

  EstimatedErrors()
      : ComponentOf("an estimated error distribution", {.stage = Stage::error_shape, .wraps_rows = true}) {}

  MLT_HOOK void resolve(Design& design, const Covariates& x, const Dataset& data) override;
  MLT_HOOK void resolve_without_data(Design& design) override;
  MLT_HOOK void lay_out(Design& design) override;
  MLT_HOOK void prepare(Design& design, const Dataset& data) override;
  MLT_HOOK std::vector<SharedParameter> shared_parameters(const Design& design) const override;
  MLT_HOOK void add_constraints(const Design& design, Constraints& constraints) const override;
  MLT_HOOK std::shared_ptr<const RowLikelihood> wrap_rows(const Design& design,
                                                          std::shared_ptr<const RowLikelihood> rows) const override;
  MLT_HOOK void add_roughness(const Design& design, std::vector<Roughness>& all) const override;
  MLT_HOOK void count_degrees_of_freedom(const Design& design, const SmoothingParameters& smoothing,
                                         const RowVariances& variances, FitRecord& record) const override;
  MLT_HOOK void fit_error(const Design& design, const Vector& phi,
                          std::shared_ptr<const ErrorInterface>& error) const override;
  MLT_HOOK void wrap_error(const Parameters& parameters, const Case& x,
                           std::unique_ptr<const CaseError>& error) const override;
  MLT_HOOK void check_test(NestedTest test, const Design& restricted, const Design& full) const override;
  MLT_HOOK void summarise(const Summariser& fit, Summary& summary, Notes& notes) const override;
};

} // namespace mlt::detail

#ifndef MLT_COMPILED
#include <mlt/estimated_errors/component_inl.hpp>
#endif
