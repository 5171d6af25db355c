/// \file
/// The names of the columns that together form groups.
#pragma once

#include <mlt/core/types.hpp>

namespace mlt {

/// The column whose levels are the groups, or several whose combinations are, as in `{"batch", "cask"}`.
class Grouping {
public:
  /// One column.
  template <std::convertible_to<std::string> Name>
  Grouping(const Name& column) : columns_{std::string(column)} {}
  /// Several.
  Grouping(std::initializer_list<std::string> columns) : columns_(columns) {}
  /// Several columns, from a vector.
  Grouping(std::vector<std::string> columns) : columns_(std::move(columns)) {}

  /// The names of the columns.
  const std::vector<std::string>& columns() const { return columns_; }

private:
  std::vector<std::string> columns_;
};

} // namespace mlt
