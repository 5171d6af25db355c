/// \file
/// The component of a dispersion term: P(Y ≤ y | x) = F(h(y | x) / exp(η(x))).
#pragma once

#include <mlt/design/design.hpp>

namespace mlt::detail {

/// The component owns the auxiliary term whose predictor is η, the logarithm of the spread.
class Dispersion final : public ComponentOf<Dispersion> {
public:
  static constexpr std::string_view key = "dispersion";

  Dispersion()
      : ComponentOf("a dispersion term", {.stage = Stage::error, .wraps_rows = true, .has_vanishing_smooths = true}) {}

  MLT_HOOK void lay_out(Design& design) override;
  MLT_HOOK void prepare(Design& design, const Dataset& data) override;
  MLT_HOOK std::shared_ptr<const RowLikelihood> wrap_rows(const Design& design,
                                                          std::shared_ptr<const RowLikelihood> rows) const override;
  MLT_HOOK std::string explain_divergence(const Design& design, const Vector& direction) const override;
  MLT_HOOK void wrap_error(const Parameters& parameters, const Case& x,
                           std::unique_ptr<const CaseError>& error) const override;
  MLT_HOOK void summarise(const Summariser& fit, Summary& summary, Notes& notes) const override;
};

} // namespace mlt::detail

#ifndef MLT_COMPILED
#include <mlt/dispersion/component_inl.hpp>
#endif
