/// \file
/// The stratum of each row.
#pragma once

#include <mlt/data/groups.hpp>
#include <mlt/design/dataset.hpp>
#include <mlt/design/strata.hpp>

namespace mlt::detail {

/// The stratum of each row that counts, even where the stratum has no maximum. Without strata, all are in one.
inline Groups strata_of_rows(const Design& design, const Dataset& data) {
  const Strata strata(design);
  Groups groups(data.y);
  if (strata.count() == 0) return groups;
  groups.count = strata.count();
  RowList rows;
  IndexLane levels{};
  for (Index begin = 0; begin < data.y.size(); begin += batch_rows) {
    std::vector<Index> chosen;
    for (Index row = begin; row < std::min(begin + batch_rows, data.y.size()); ++row)
      if (data.y.counts(row)) chosen.push_back(row);
    if (chosen.empty()) continue;
    rows.assign(chosen);
    data.x.find_levels(design, 0, strata.product(), rows, levels.data());
    for (Index i = 0; i < rows.count; ++i) groups.of_row[rows[i]] = levels[i];
  }
  return groups;
}

} // namespace mlt::detail
