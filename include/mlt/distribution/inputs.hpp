/// \file
/// The columns and levels that the predictions of some models read.
#pragma once

#include <mlt/core/near_name.hpp>
#include <mlt/design/names.hpp>
#include <mlt/distribution/parameters.hpp>

#include <set>

namespace mlt::detail {

/// Each column once, in the order of the terms. If a model cannot predict yet, all columns of its fit count.
inline Names needed_columns(const std::vector<const Parameters*>& models) {
  Names needed;
  for (const Parameters* const model : models) {
    for (std::string& name : model->obstacle().empty() ? model->columns() : model->design->columns())
      if (std::ranges::count(needed, name) == 0) needed.push_back(std::move(name));
  }
  return needed;
}

/// The levels that every factor of this column has, in the order of the first factor.
inline Names known_levels(const std::vector<const Parameters*>& models, const std::string& column) {
  std::optional<Names> known;
  Names columns;
  const auto visit = [&](const Atom& atom) {
    for (const std::string& name : inputs_of(atom))
      if (std::ranges::count(columns, name) == 0) columns.push_back(name);
    if (atom.column != column || atom.kind != Atom::Kind::factor) return;
    const std::set<std::string_view> own(atom.levels.labels().begin(), atom.levels.labels().end());
    if (known) std::erase_if(*known, [&](const std::string& label) { return !own.contains(label); });
    else known = atom.levels.labels();
  };
  for (const Parameters* const model : models) {
    Design::for_each_atom(*model->design, visit);
    for (const auto& component : model->design->components) component->for_each_atom(nullptr, visit);
  }
  if (columns.empty()) refuse({"there is no column '", column, "': the model has no covariates"});
  place_among(columns, column, "column");
  return known.value_or(Names());
}

} // namespace mlt::detail
