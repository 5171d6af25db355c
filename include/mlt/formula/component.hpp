/// \file
/// The component through which a model remembers how to take its response from a table.
#pragma once

#include <mlt/design/model_data.hpp>
#include <mlt/formula/expression.hpp>

namespace mlt::detail {

/// How the left side of a formula and its options make a `Response`.
struct ResponseRule {
  /// The comments list the arguments.
  enum class Kind {
    absent,         ///< The formula has no left side.
    exact,          ///< y
    ordinal,        ///< y
    right_censored, ///< time, event
    left_censored,  ///< y, observed
    interval,       ///< lower, upper. A missing end is open.
    binomial,       ///< successes, failures
  };

  Kind kind = Kind::absent;
  std::vector<Expression> arguments{};
  std::vector<std::string> levels{};
  std::optional<Expression> weights{};
  std::optional<Expression> sampling_weights{};
  std::optional<Expression> truncated_below{};
  std::optional<Expression> truncated_above{};
  std::optional<Expression> clusters{};
  bool omits_incomplete = false;

  Index arity() const { return kind == Kind::absent ? 0 : kind == Kind::exact || kind == Kind::ordinal ? 1 : 2; }
};

/// The optional expressions of a rule, under their names in a saved fit.
inline constexpr std::array optional_expressions{
    std::pair{"weights", &ResponseRule::weights}, std::pair{"sampling_weights", &ResponseRule::sampling_weights},
    std::pair{"truncated_below", &ResponseRule::truncated_below},
    std::pair{"truncated_above", &ResponseRule::truncated_above}, std::pair{"clusters", &ResponseRule::clusters}};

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
