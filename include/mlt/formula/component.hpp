/// \file
/// The component through which a model remembers how to take its response from a table.
#pragma once

#include <mlt/formula/response_rule.hpp>

namespace mlt::detail {

/// It takes no part in the fit. With it, a function that needs the training data again can be given just the table.
class FormulaSource final : public ComponentOf<FormulaSource> {
public:
  static constexpr std::string_view key = "formula";

  FormulaSource(std::string own_text, ResponseRule own_rule)
      : ComponentOf("a formula", {.stage = Stage::covariance}), written(std::move(own_text)),
        rule(std::move(own_rule)) {}

  MLT_HOOK void read_table(const ModelSpec& spec, const Covariates& table,
                           std::optional<ModelData>& data) const override;

  std::string written; ///< The formula as the user wrote it.
  ResponseRule rule;
};

} // namespace mlt::detail

#ifndef MLT_COMPILED
#include <mlt/formula/component_inl.hpp>
#endif
