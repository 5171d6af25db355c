/// \file
/// Sets of rows that are independent of each other, for robust errors and cross-validation.
#pragma once

#include <mlt/data/groups.hpp>
#include <mlt/design/dataset.hpp>

namespace mlt::detail {

/// The groups that a column gives, which must not split linked rows. Without a column, the smallest independent sets
/// of a design whose rows are linked. `argument` names the groups in messages.
inline Groups independent_groups(const Design& design, const Dataset& data, const Column* column,
                                 const char* argument) {
  Groups groups = column != nullptr ? Groups(data.y, *column, argument) : Groups(data.y);
  for (const auto& component : design.components)
    component->link_rows(design, data, groups, column != nullptr, argument);
  return groups;
}

} // namespace mlt::detail
