/// \file
/// The component of sampling weights, which gives a fit design-based errors and criteria.
#pragma once

#include <mlt/design/design.hpp>

namespace mlt::detail {

/// A response that was made by `Response::with_sampling_weights` brings it along. The weights themselves enter the
/// likelihood as frequencies do, so this component changes only what follows the search.
class Survey final : public ComponentOf<Survey> {
public:
  static constexpr std::string_view key = "survey";

  Survey() : ComponentOf("sampling weights", {.stage = Stage::covariance, .is_pseudo_likelihood = true}) {}

  MLT_HOOK void resolve(Design& design, const Covariates& x, const Dataset& data) override;
  MLT_HOOK void finish(Engine& engine, const Optimum& optimum, const Design& fitted, Estimates& estimates,
                       FitRecord& record) const override;
  MLT_HOOK void summarise(const Summariser& fit, Summary& summary, Notes& notes) const override;
};

} // namespace mlt::detail

#ifndef MLT_COMPILED
#include <mlt/survey/component_inl.hpp>
#endif
