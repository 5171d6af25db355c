/// \file
/// The component of pooled strata.
#pragma once

#include <mlt/design/design.hpp>

namespace mlt::detail {

/// The label of the last level of pooled strata. It has no rows, and the other levels are drawn towards it.
inline constexpr const char* common_label = "(common)";

/// The penalty joins all coefficients of a stratum, so the work for each grows with the cube of their number.
inline constexpr Index max_pooled_size = 100;

inline void check_shrinkage(const Shrinkage& shrinkage) {
  for (const auto& [name, weight] :
       {std::pair{"level", shrinkage.level.value_or(1)}, std::pair{"shape", shrinkage.shape.value_or(1)}})
    if (!(weight >= 1e-10 && weight <= 1e10))
      refuse({"the '", name, "' of pooled strata is ", weight,
              ": give a smoothing parameter from 1e-10 to 1e10, or none to have it estimated"});
}

/// The first product of the baseline is one factor, whose levels are the strata.
class PooledStrata final : public ComponentOf<PooledStrata> {
public:
  static constexpr std::string_view key = "pooled";

  Shrinkage given;

  explicit PooledStrata(const Shrinkage& shrinkage)
      : ComponentOf("pooled strata", {.stage = Stage::penalty}), given(shrinkage) {}

  void resolve(Design& design, const Covariates& /*x*/, const Dataset& /*data*/) override { add_common_level(design); }
  void resolve_without_data(Design& design) override { add_common_level(design); }

  std::string fingerprint() const override {
    return text({given.level.value_or(0), " ", given.shape.value_or(0), " ", given.at_ends});
  }

  bool shrinks(const Design& design, const Product& product) const override {
    return &product == design.terms[0].products.data();
  }

  MLT_HOOK void add_roughness(const Design& design, std::vector<Roughness>& all) const override;
  MLT_HOOK void count_degrees_of_freedom(const Design& design, const SmoothingParameters& smoothing,
                                         const RowVariances& variances, FitRecord& record) const override;
  MLT_HOOK ShiftSampler shift_sampler(Purpose purpose, const Parameters& parameters, const Covariates& x,
                                      Index rows) const override;
  MLT_HOOK void check_test(NestedTest test, const Design& restricted, const Design& full) const override;
  MLT_HOOK void summarise(const Summariser& fit, Summary& summary, Notes& notes) const override;

private:
  static void add_common_level(Design& design);
};

} // namespace mlt::detail
