/// \file
/// The term that estimates the variances of a mixed model by restricted maximum likelihood.
#pragma once

#include <mlt/model/term_list.hpp>
#include <mlt/reml/component.hpp>

namespace mlt {

/// Fits a model with random effects by restricted maximum likelihood (REML), which allows for the degrees of freedom
/// that the fixed effects use. Intervals and tests of fixed effects then use Student's t and Fisher's F, with
/// Satterthwaite's degrees of freedom. Use it if there are few groups.
///
/// The log-likelihood of such a fit can only be compared between models that have the same fixed effects.
template <class Real = double>
PlacedTerm reml() {
  return PlacedTerm([](detail::ModelSpec& spec) { spec.components.add<detail::Reml<Real>>(); });
}

} // namespace mlt
