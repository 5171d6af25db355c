/// \file
/// The component that estimates smoothing parameters.
#pragma once

#include <mlt/design/design.hpp>

namespace mlt::detail {

/// Automatic bases bring it with them, and so does any component that overrides `add_roughness`.
class Smoothness final : public ComponentOf<Smoothness> {
public:
  static constexpr std::string_view key = "smoothness";

  Smoothness() : ComponentOf("automatic smooths", {.stage = Stage::smoothing, .estimates_penalty = true}) {}

  MLT_HOOK void prepare(Design& design, const Dataset& data) override;
  MLT_HOOK void add_penalty(const Design& design, StandardisedPenalty& penalty) const override;
  MLT_HOOK bool estimate(Estimator& estimator, const Estimates* start, Optimum& result) const override;
  MLT_HOOK void count_degrees_of_freedom(const Design& design, const SmoothingParameters& smoothing,
                                         const RowVariances& variances, FitRecord& record) const override;
  MLT_HOOK void enlarge(const FitRequest& request, const Problem& problem, FitAttempt& attempt) const override;
  MLT_HOOK void summarise(const Summariser& fit, Summary& summary, Notes& notes) const override;
  MLT_HOOK void check_test(NestedTest test, const Design& restricted, const Design& full) const override;
};

} // namespace mlt::detail
