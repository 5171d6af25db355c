/// \file
/// The names of the functions and the constants that a formula may use.
#pragma once

#include <mlt/formula/operations.hpp>
#include <mlt/formula/syntax.hpp>

#include <numbers>
#include <optional>

namespace mlt::detail {

inline bool calls_one_of(const Syntax& node, std::initializer_list<std::string_view> functions) {
  return node.kind == Syntax::Kind::call && std::ranges::count(functions, node.word) > 0;
}

inline std::optional<double> named_constant(const std::string& name) {
  if (name == "TRUE" || name == "T") return 1;
  if (name == "FALSE" || name == "F") return 0;
  if (name == "Inf") return infinity;
  return name == "pi" ? std::optional(std::numbers::pi) : std::nullopt;
}

/// Appends the names in a tree that are no constants, unless they are listed already.
inline void add_column_names(const Syntax& tree, std::vector<std::string>& names) {
  if (tree.kind == Syntax::Kind::name && !named_constant(tree.word) && std::ranges::count(names, tree.word) == 0)
    names.push_back(tree.word);
  for (const Syntax& argument : tree.arguments) add_column_names(argument, names);
}

/// Refuses the first call in a tree of a function that does not exist.
inline void check_functions(const Syntax& tree) {
  static const std::vector<std::string> known = [] {
    std::vector<std::string> names{
        "Surv",      "cbind", "I",      "c",      "scale",      "mean",       "median",           "quantile",
        "sd",        "min",   "max",    "factor", "as.factor",  "ordered",    "relevel",          "poly",
        "ns",        "bs",    "s",      "te",     "strata",     "cluster",    "offset",           "frailty",
        "varying",   "cure",  "hurdle", "pooled", "scale_term", "dispersion", "estimated_errors", "reml",
        "background"};
    for (const Operation& operation : operations())
      if (starts_name(operation.name[0])) names.emplace_back(operation.name);
    return names;
  }();
  if (tree.kind == Syntax::Kind::call && starts_name(tree.word[0]) && std::ranges::count(known, tree.word) == 0) {
    const std::string hint = suggestion(tree.word, known);
    refuse_at({tree.place.whole, tree.place.begin, tree.place.begin + tree.word.size()},
              {"there is no function '", tree.word, "'. ",
               hint.empty() ? "Compute its values yourself, and add them to the table as a column" : hint});
  }
  for (const Syntax& argument : tree.arguments) check_functions(argument);
}

} // namespace mlt::detail
