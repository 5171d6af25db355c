/// \file
/// What the predictions of some designs ask of a row.
#pragma once

#include <mlt/core/near_name.hpp>
#include <mlt/design/names.hpp>

#include <set>

namespace mlt::detail {

/// Each once, in the order of the terms. Until a design can predict, all columns of its fit count.
inline Names needed_columns(const std::vector<const Design*>& designs) {
  Names needed;
  for (const Design* const design : designs) {
    const bool is_open = std::ranges::any_of(
        design->components, [](const auto& component) { return !component->prediction_obstacle().empty(); });
    for (std::string& name : design->columns(!is_open))
      if (std::ranges::count(needed, name) == 0) needed.push_back(std::move(name));
  }
  return needed;
}

/// The levels that every factor of this column has, in the order of the first factor.
inline Names known_levels(const std::vector<const Design*>& designs, const std::string& column) {
  std::optional<Names> known;
  Names columns;
  const auto visit = [&](const Atom& atom) {
    if (std::ranges::count(columns, atom.column) == 0) columns.push_back(atom.column);
    if (atom.column != column || atom.kind != Atom::Kind::factor) return;
    const std::set<std::string_view> own(atom.levels.labels().begin(), atom.levels.labels().end());
    if (known) std::erase_if(*known, [&](const std::string& label) { return !own.contains(label); });
    else known = atom.levels.labels();
  };
  for (const Design* const design : designs) {
    Design::for_each_atom(*design, visit);
    for (const auto& component : design->components) component->for_each_atom(false, visit);
  }
  if (columns.empty()) refuse({"there is no column '", column, "': the model has no covariates"});
  place_among(columns, column, "column");
  return known.value_or(Names());
}

} // namespace mlt::detail
