/// \file
/// The component of a mixture cure model: P(Y ≤ y | x) = (1 − p(x)) F(h(y | x)).
#pragma once

#include <mlt/design/design.hpp>

namespace mlt::detail {

/// Below this logit a cured share counts as 0, since it is under 2e-9. A fit leaves the logits of such shares far
/// lower.
inline constexpr double vanished_logit = -20;

/// The choice that a cured share gives a prediction target.
struct CureTarget {
  static constexpr std::string_view key = "cure";
  bool is_uncured; ///< Otherwise predictions are for the whole population, as they are by default.
};

inline bool predicts_uncured(const PredictionTarget& target) {
  const auto* const choice = target.choices.find<CureTarget>();
  return choice != nullptr && choice->is_uncured;
}

/// The component owns the auxiliary term whose predictor is the logit of the cured share p.
class Cure final : public ComponentOf<Cure> {
public:
  static constexpr std::string_view key = "cure";

  explicit Cure(const ModelSpec& spec)
      : ComponentOf("a cured share", {.wraps_rows = true, .has_mass_at_infinity = true, .has_several_maxima = true}),
        has_open_tail_(!recipe_of(*spec.terms[0].basis).support.upper) {}

  MLT_HOOK void lay_out(Design& design) override;
  MLT_HOOK void prepare(Design& design, const Dataset& data) override;
  MLT_HOOK std::shared_ptr<const RowLikelihood> wrap_rows(const Design& design,
                                                          std::shared_ptr<const RowLikelihood> rows) const override;
  MLT_HOOK void set_start(const Design& design, const Dataset& data, Vector& phi) const override;
  MLT_HOOK std::optional<Restart> restart(Engine& rows, const Constraints& constraints,
                                          const Vector& phi) const override;
  MLT_HOOK bool has_valid_limit(Engine& rows, const Vector& phi, const Vector& direction) const override;
  MLT_HOOK std::string explain_divergence(const Design& design, const Vector& direction) const override;
  MLT_HOOK void finish(Engine& engine, const Optimum& optimum, const Design& fitted, Estimates& estimates,
                       FitRecord& record) const override;
  MLT_HOOK void retarget(const Design& design, Purpose purpose, PredictionTarget& target) const override;
  MLT_HOOK void wrap_error(const Parameters& parameters, const Case& x,
                           std::unique_ptr<const CaseError>& error) const override;
  MLT_HOOK void check_test(NestedTest test, const Design& restricted, const Design& full) const override;
  MLT_HOOK bool is_on_boundary(const Design& restricted, const Design& full) const override;
  MLT_HOOK void summarise(const Summariser& fit, Summary& summary, Notes& notes) const override;

private:
  bool has_open_tail_; // Whether the user left the end of the baseline's support to the data.
};

inline const DesignTerm& cure_term(const Design& design) { return design.terms[design.term_of(Cure::key)]; }
inline Predictor cure_predictor(const Design& design) { return design.predictor_of(design.term_of(Cure::key)); }

} // namespace mlt::detail
