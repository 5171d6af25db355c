/// \file
/// The component of a Fine-Gray model, whose distribution function is the cumulative incidence of one cause.
#pragma once

#include <mlt/design/design.hpp>

namespace mlt::detail {

/// The column with the time of each row's competing event, or NaN. Only `FineGray::fit` gives data that column, so no
/// other function can mistake the competing rows for censored ones.
inline constexpr const char* competing_column = "(time of a competing event)";

class Subdistribution final : public ComponentOf<Subdistribution> {
public:
  static constexpr std::string_view key = "subdistribution";

  explicit Subdistribution(std::string own_cause)
      : ComponentOf("the subdistribution hazard of Fine and Gray",
                    {.stage = Stage::observation, .predicts_unobserved = true, .supplements_rows = true}),
        cause(std::move(own_cause)) {}

  MLT_HOOK void lay_out(Design& design) override;
  MLT_HOOK void read(const Design& design, const Covariates& x, Dataset& data) const override;
  MLT_HOOK std::shared_ptr<const Supplement> supplement(const Design& design, const Dataset& data) const override;
  MLT_HOOK void finish(Engine& engine, const Optimum& optimum, const Design& fitted, Estimates& estimates,
                       FitRecord& record) const override;
  MLT_HOOK void check_test(NestedTest test, const Design& restricted, const Design& full) const override;
  MLT_HOOK void summarise(const Summariser& fit, Summary& summary, Notes& notes) const override;

  std::string cause; ///< Its label.
};

} // namespace mlt::detail
