/// \file
/// Data with some of their rows, in any order and with repeats.
#pragma once

#include <mlt/data/covariates.hpp>
#include <mlt/data/response_rows.hpp>

namespace mlt::detail {

/// Of the columns, only those with `size` rows are kept.
inline Covariates picked_rows(const Covariates& x, Index size, const std::vector<Index>& rows) {
  Covariates result;
  for (const std::string& name : x.names())
    if (x[name].size() == size) result.add(name, picked(x[name], rows));
  return result;
}

/// An incomplete row keeps its weight of 0, but is no longer marked.
inline Response picked_rows(const Response& y, const std::vector<Index>& rows) {
  ResponseColumns own = columns_of(y);
  const bool is_single = own.upper.data() == own.lower.data();
  own.lower = picked(own.lower, rows);
  own.upper = is_single ? own.lower : picked(own.upper, rows);
  for (std::optional<Column>* const column : own.further_columns())
    if (*column) *column = picked(**column, rows);
  own.incomplete = nullptr;
  return Response(std::move(own));
}

} // namespace mlt::detail
