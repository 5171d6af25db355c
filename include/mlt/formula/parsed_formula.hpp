/// \file
/// What a `Formula` holds.
#pragma once

#include <mlt/formula/parser.hpp>
#include <mlt/formula/vocabulary.hpp>

namespace mlt::detail {

/// The text of a formula with its syntax trees. Those view the text, so this cannot be copied.
struct ParsedFormula {
  explicit ParsedFormula(std::string own) : written(std::move(own)), sides(Parser(written).formula()) {
    if (sides.response) check_functions(*sides.response);
    check_functions(sides.terms);
  }

  ParsedFormula(const ParsedFormula&) = delete;
  ParsedFormula& operator=(const ParsedFormula&) = delete;

  std::string written;
  FormulaSides sides;
};

} // namespace mlt::detail
