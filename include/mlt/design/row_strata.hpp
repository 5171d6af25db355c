/// \file
/// The stratum of each row.
#pragma once

#include <mlt/data/groups.hpp>
#include <mlt/design/dataset.hpp>
#include <mlt/design/strata.hpp>

namespace mlt::detail {

/// The stratum of each row, even of one that tells the likelihood nothing, such as a row that is censored before the
/// first event. Such a row has `none` if its level is unknown. Without strata, all rows are in one.
inline Groups strata_of_rows(const Design& design, const Dataset& data) {
  const Strata strata(design);
  Groups groups(data.y);
  if (strata.count() == 0) return groups;
  groups.count = strata.count();
  const std::vector<Product>& products = design.terms[0].products;
  const Source* source = data.x.sources().data();
  for (Index p = 0; p < strata.product(); ++p) source += products[p].size();
  for (Index stride = 1; const Atom& atom : products[strata.product()]) {
    for (Index row = 0; row < data.y.size(); ++row) {
      const Index level = source->coder(source->column[row]);
      Index& stratum = groups.of_row[row];
      stratum = stratum == none || level == LevelCoder::unknown ? none : stratum + stride * level;
    }
    stride *= atom.size();
    ++source;
  }
  return groups;
}

} // namespace mlt::detail
