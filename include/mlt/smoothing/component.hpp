/// \file
/// The component that estimates smoothing parameters.
#pragma once

#include <mlt/design/design.hpp>

namespace mlt::detail {

/// Automatic bases bring it with them, and so does any component that overrides `add_roughness`.
class Smoothness final : public ComponentOf<Smoothness> {
public:
  static constexpr std::string_view key = "smoothness";

  /// One for each penalty of `roughness_of`, once they are estimated.
  std::vector<double> parameters;
  /// By how much the weights of the rows overstate the information that the penalties stand against.
  double dispersion = 1;

  Smoothness() : ComponentOf("automatic smooths", {.stage = Stage::smoothing, .estimates_penalty = true}) {}

  MLT_INLINE void prepare(Design& design, const Dataset& data) override;
  MLT_INLINE void add_penalty(const Design& design, InnerPenalty& penalty) const override;
  MLT_INLINE bool estimate(Design& design, Estimator& estimator, const Vector* start, Optimum& result) override;
  MLT_INLINE void count_degrees_of_freedom(const Design& design, const RowVariances& variances,
                                           FitRecord& record) const override;
  MLT_INLINE void check_test(NestedTest test, const Design& restricted, const Design& full) const override;
};

} // namespace mlt::detail
