/// \file
/// The component that estimates the shape ρ of an error distribution.
#pragma once

#include <mlt/design/design.hpp>

namespace mlt::detail {

/// ρ is a shared parameter. A model gets this component if its error distribution leaves ρ open, as `OddsRate()` does.
class ErrorShape final : public ComponentOf<ErrorShape> {
public:
  static constexpr std::string_view key = "error shape";

  ErrorShape() : ComponentOf("an estimated error distribution", {.stage = Stage::error_shape}) {}

  MLT_HOOK std::vector<SharedParameter> shared_parameters(const Design& design) const override;
  MLT_HOOK std::shared_ptr<const RowLikelihood> wrap_rows(const Design& design,
                                                          std::shared_ptr<const RowLikelihood> rows) const override;
  MLT_HOOK void fit_error(const Design& design, const Vector& phi,
                          std::shared_ptr<const ErrorInterface>& error) const override;
  MLT_HOOK void wrap_error(const Parameters& parameters, const Case& x,
                           std::unique_ptr<const CaseError>& error) const override;
  MLT_HOOK bool is_on_boundary(const Design& restricted, const Design& full) const override;
};

/// Adds the component to a model whose error distribution leaves its shape open.
inline void add_error_shape(ModelSpec& spec) {
  if (spec.distribution().shape().value_or(Shape{}).estimated) spec.components.add<ErrorShape>();
}

/// The coefficient that is ρ, or `none`.
inline Index shape_coefficient(const Design& design) {
  const Span own = design.shared_of(ErrorShape::key);
  return own.size() > 0 ? own.begin : none;
}

} // namespace mlt::detail

#ifndef MLT_COMPILED
#include <mlt/error_shape/component_inl.hpp>
#endif
