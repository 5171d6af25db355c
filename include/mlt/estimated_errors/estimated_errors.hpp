/// \file
/// The term that estimates the error distribution.
#pragma once

#include <mlt/estimated_errors/component.hpp>
#include <mlt/model/term_list.hpp>

namespace mlt {

/// Replaces the model's error distribution F₀ by F₀(g(z)), where g is an increasing spline that is estimated. A penalty
/// draws g towards the identity, so the fit stays near F₀ unless the data say otherwise. The estimate keeps the lower
/// and upper quartiles of F₀.
///
/// With the `Linear` or `Log` basis this is the semiparametric linear or accelerated failure time model. With a
/// flexible baseline, only the effect of a continuous covariate can tell g from h, and the model must have one.
inline PlacedTerm estimated_errors() {
  return PlacedTerm([](detail::ModelSpec& spec) {
    detail::add_smoothness(spec);
    spec.components.add<detail::EstimatedErrors>();
  });
}

} // namespace mlt
