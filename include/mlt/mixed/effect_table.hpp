/// \file
/// Groupings by name, for fits and posteriors alike.
#pragma once

#include <mlt/distribution/parameters.hpp>
#include <mlt/mixed/effect_draws.hpp>
#include <mlt/mixed/unit_effects.hpp>
#include <mlt/mixed/variances.hpp>

namespace mlt::detail {

/// A copy in which the groupings listed, or else all, have this choice as their prediction target.
inline Parameters with_target(Parameters parameters, GroupTarget choice, const Names& groupings) {
  const Names names = checked_groupings(*parameters.design, groupings);
  const std::span<const RandomTerm> terms = random_terms(*parameters.design);
  parameters.target = with_group_target(parameters.target, choice, std::ssize(terms),
                                        [&](Index t) { return std::ranges::count(names, terms[t].name()) > 0; });
  return parameters;
}

/// The table of a grouping. `fill(term, function, column, table)` writes each of its columns.
inline UnitEffects tabulate_groups(const Design& design, const std::string& grouping,
                                   FunctionRef<void(const RandomTerm&, Index, Index, UnitEffects&)> fill) {
  const Names names = checked_groupings(design, grouping.empty() ? Names() : Names{grouping});
  if (names.size() > 1) refuse({"the model has the groupings ", quoted_list(names), ": name one"});
  UnitEffects result;
  std::vector<std::pair<const RandomTerm*, Index>> columns;
  for (const RandomTerm& term : random_terms(design)) {
    if (term.name() != names[0]) continue;
    for (Index unit = std::ssize(result.units); unit < term.groups(); ++unit) result.units.push_back(term.label(unit));
    for (Index a = 0; std::string & name : covariate_names(term.products)) {
      result.functions.push_back(std::move(name));
      columns.emplace_back(&term, a++);
    }
  }
  for (Matrix* const matrix : {&result.estimates, &result.conditional_errors, &result.standard_errors})
    matrix->resize(std::ssize(result.units), std::ssize(columns));
  for (Index column = 0; const auto& [term, function] : columns) fill(*term, function, column++, result);
  return result;
}

} // namespace mlt::detail
