/// \file
/// Rows that belong together: clusters, or the groups of a cross-validation.
#pragma once

#include <mlt/data/find_levels.hpp>

namespace mlt::detail {

/// `argument` names the column in messages.
inline void check_rows(const Observations& y, const Column& column, const char* argument) {
  if (column.size() != y.size())
    refuse({"'", argument, "' has ", column.size(), " rows, but the response has ", y.size()});
}

/// Only the rows that count have a group.
struct Groups {
  std::vector<Index> of_row; ///< From 0, in the order of the column's values.
  Index count = 0;
  std::vector<double> frequencies{}; ///< Of whole groups. It is empty unless `take_as_subjects` was called.

  /// All in one.
  explicit Groups(const Observations& y) : of_row(y.size(), 0), count(1) {}

  Groups(const Observations& y, const Column& column, const char* argument) : of_row(y.size(), none) {
    check_rows(y, column, argument);
    const Column keys = with_exact_labels(column);
    std::vector<double> distinct;
    for (Index row = 0; row < y.size(); ++row) {
      if (!y.counts(row)) continue;
      if (std::isnan(keys[row]))
        refuse({"'", argument, "', row ", row, ": the value is missing (nan), so the row belongs to none of the ",
                argument});
      distinct.push_back(keys[row]);
    }
    sort_distinct(distinct);
    count = std::ssize(distinct);
    for (Index row = 0; row < y.size(); ++row)
      if (y.counts(row)) of_row[row] = count_up_to(distinct.data(), count, keys[row]) - 1;
  }

  /// Makes each group one subject, so that a frequency weight repeats the whole group, and not a row within it.
  void take_as_subjects(const Observations& y) {
    frequencies.assign(count, 0);
    for (Index row = 0; row < y.size(); ++row) {
      if (of_row[row] == none) continue;
      double& own = frequencies[of_row[row]];
      if (own != 0 && own != y.frequency(row))
        refuse({"response: 'weights', row ", row, ": ", y.frequency(row), " differs from the weight ", own,
                " of another row of the subject, but robust errors need one frequency for each subject. ",
                "If the weights change over time, give them as sampling weights"});
      own = y.frequency(row);
    }
  }

  /// How many independent groups one stands for.
  double copies(Index group) const { return frequencies.empty() ? 1 : frequencies[group]; }
};

} // namespace mlt::detail
