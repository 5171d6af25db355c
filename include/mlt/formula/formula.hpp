/// \file
/// A model formula in the notation of R.
#pragma once

#include <mlt/formula/limits.hpp>

#include <memory>
#include <string>
#include <vector>

namespace mlt {

namespace detail {
struct ParsedFormula;
} // namespace detail

/// What R passes beside a formula. Each text is the name of a column or an expression, such as "1 / probability".
struct FormulaOptions {
  std::string weights{};          ///< Frequency weights, as in `Response::weighted`.
  std::string sampling_weights{}; ///< As in `Response::with_sampling_weights`.
  std::string truncated_below{};  ///< As in `Response::truncated_below`.
  std::string truncated_above{};  ///< As in `Response::truncated_above`.
  /// Whether to leave out the rows that lack a value that the model needs, as `complete_cases` does. The summary counts
  /// them. Otherwise a missing value is an error.
  bool omit_incomplete = false;
};

/// A formula whose syntax was checked. Pass it to a named model, such as `cox`.
class Formula {
public:
  /// Parses the text. It throws `BadInput`, with the place of the mistake.
  explicit Formula(std::string text, FormulaOptions options = {});

  /// The formula as it was written.
  const std::string& text() const;
  /// The names of the columns that it mentions, each once and in order. A `.` is among them if it has one.
  std::vector<std::string> columns() const;
  /// The options that came with it.
  const FormulaOptions& options() const { return options_; }

  /// \cond
  friend const detail::ParsedFormula& parsed(const Formula& formula) { return *formula.parsed_; }
  /// \endcond

private:
  std::shared_ptr<const detail::ParsedFormula> parsed_;
  FormulaOptions options_;
};

/// The `Formula` with this text, as in `formula("Surv(time, event) ~ arm * log(size) + s(age)")`.
inline Formula formula(std::string text, FormulaOptions options = {}) {
  return Formula(std::move(text), std::move(options));
}

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/formula/formula_inl.hpp>
#endif
