/// \file
/// The left side of a formula and its options, as expressions.
#pragma once

#include <mlt/core/function_ref.hpp>
#include <mlt/data/response_rows.hpp>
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

  /// Gives a response its weights and truncation. `evaluate` computes a column. A binomial response has its frequency
  /// weights already.
  Response with_options(Response y, FunctionRef<Column(const Expression&)> evaluate) const {
    if (weights && kind != Kind::binomial) y = y.weighted(evaluate(*weights));
    if (sampling_weights) y = y.with_sampling_weights(evaluate(*sampling_weights));
    if (truncated_below) y = y.truncated_below(evaluate(*truncated_below));
    if (truncated_above) y = y.truncated_above(evaluate(*truncated_above));
    return y;
  }
};

/// The optional expressions of a rule, under their names in a saved fit.
inline constexpr std::array optional_expressions{
    std::pair{"weights", &ResponseRule::weights}, std::pair{"sampling_weights", &ResponseRule::sampling_weights},
    std::pair{"truncated_below", &ResponseRule::truncated_below},
    std::pair{"truncated_above", &ResponseRule::truncated_above}, std::pair{"clusters", &ResponseRule::clusters}};

} // namespace mlt::detail
