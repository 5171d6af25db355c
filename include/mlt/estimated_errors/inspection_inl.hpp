/// \file
/// The definitions for `inspection.hpp`.
#pragma once

#include <mlt/distribution/case_error.hpp>
#include <mlt/estimated_errors/inspection.hpp>
#include <mlt/inference/intervals/make_curve.hpp>

namespace mlt {

MLT_INLINE AnyError error_distribution(const ConditionalDistribution& model) {
  return {detail::Implementation{}, parameters_of(model).error};
}

MLT_INLINE Curve error_density_intervals(const Fit& fit, const Column& grid, double level) {
  using namespace detail;
  const Parameters& parameters = parameters_of(fit);
  std::unique_ptr<const CaseError> error = std::make_unique<CaseError>(parameters.error);
  for (const auto& component : parameters.design->components)
    if (component->traits().stage == Stage::error_shape) component->wrap_error(parameters, {}, error);
  const auto log_density = [&](double z) {
    if (!std::isfinite(z)) refuse({"the 'grid' holds ", z, ", which is not finite"});
    Vector gradient = filled(parameters.design->size);
    const Jet own = error->differentiate(Logarithm::density, z, [&](Index j, double value) { gradient[j] += value; });
    return Differentiated{own.value, error->is_estimated() && std::isfinite(own.value) ? gradient : Vector()};
  };
  return make_curve(fit, grid, over_grid(grid, log_density), level, false,
                    [](double logarithm) { return Transformed{exp(logarithm), exp(logarithm)}; });
}

} // namespace mlt
