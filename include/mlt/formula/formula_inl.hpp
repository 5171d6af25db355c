/// \file
/// The definitions for `formula.hpp`.
#pragma once

#include <mlt/formula/formula.hpp>
#include <mlt/formula/parsed_formula.hpp>

namespace mlt {

MLT_INLINE Formula::Formula(std::string text, FormulaOptions options)
    : parsed_(std::make_shared<const detail::ParsedFormula>(std::move(text))), options_(std::move(options)) {}

MLT_INLINE const std::string& Formula::text() const { return parsed_->written; }

MLT_INLINE std::vector<std::string> Formula::columns() const {
  std::vector<std::string> names;
  if (parsed_->sides.response) detail::add_column_names(*parsed_->sides.response, names);
  detail::add_column_names(parsed_->sides.terms, names);
  return names;
}

} // namespace mlt
