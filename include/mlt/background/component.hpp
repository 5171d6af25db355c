/// \file
/// The component of a relative survival model, whose observed hazard is a known λ* plus the model's λ.
#pragma once

#include <mlt/design/design.hpp>

namespace mlt::detail {

class Background final : public ComponentOf<Background> {
public:
  static constexpr std::string_view key = "background";

  explicit Background(Atom own_rate)
      : ComponentOf("a background hazard", {.stage = Stage::observation,
                                            .wraps_rows = true,
                                            .has_several_maxima = true,
                                            .joins_slope = true,
                                            .predicts_unobserved = true}),
        rate(std::move(own_rate)) {
    rate.range = {0, 0}; // A saved column must have a range, although no prediction reads this one.
  }

  MLT_HOOK void lay_out(Design& design) override;
  MLT_HOOK void read(const Design& design, const Covariates& x, Dataset& data) const override;
  MLT_HOOK void for_each_atom(const PredictionTarget* target, FunctionRef<void(const Atom&)> visit) const override;
  MLT_HOOK std::shared_ptr<const RowLikelihood> wrap_rows(const Design& design,
                                                          std::shared_ptr<const RowLikelihood> rows) const override;
  MLT_HOOK std::optional<Restart> restart(Engine& rows, const Constraints& constraints,
                                          const Vector& phi) const override;
  MLT_HOOK void review(Engine& engine, const NewtonResult& result, Convergence& verdict) const override;
  MLT_HOOK std::string explain_divergence(const Design& design, const Vector& direction) const override;
  MLT_HOOK void check_test(NestedTest test, const Design& restricted, const Design& full) const override;
  MLT_HOOK void summarise(const Summariser& fit, Summary& summary, Notes& notes) const override;

  Atom rate; ///< The column of λ*.
};

} // namespace mlt::detail
