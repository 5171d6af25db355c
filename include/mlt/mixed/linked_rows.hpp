/// \file
/// The sets of rows that units link, which are independent of each other.
#pragma once

#include <mlt/data/groups.hpp>
#include <mlt/design/dataset.hpp>

#include <numeric>

namespace mlt::detail {

/// Calls `use(row)` for each row that the likelihood reads.
template <class Use>
void for_each_row(const Dataset& data, const Use& use) {
  for (const Segment& segment : data.segments)
    for (Index entry = 0; entry < segment.informative; ++entry) use(segment.row(entry));
}

/// With one grouping the sets are its units, with nested ones the outermost, and crossed ones make a single set.
class LinkedRows {
public:
  /// The data must outlive it.
  LinkedRows(const Design& design, const Dataset& data)
      : units_(data.units.data()), set_of_(design.random[0].units(), none) {
    std::vector<Index> parent(design.random_effects()); // A unit is known by its first effect.
    std::iota(parent.begin(), parent.end(), 0);
    const auto root = [&](Index t, Index unit) {
      Index node = design.random[t].effect(unit, 0);
      while (parent[node] != node) node = parent[node] = parent[parent[node]];
      return node;
    };
    for_each_row(data, [&](Index row) {
      set_of_[data.units[0][row]] = 0;
      for (Index t = 1; t < std::ssize(design.random); ++t) {
        const Index first = root(0, data.units[0][row]);
        const Index other = root(t, data.units[t][row]);
        parent[std::max(first, other)] = std::min(first, other);
      }
    });
    // Each root is the first unit of its set.
    for (Index unit = 0; unit < std::ssize(set_of_); ++unit) {
      const Index first = root(0, unit) / design.random[0].z.size;
      if (set_of_[unit] != none) set_of_[unit] = first == unit ? count_++ : set_of_[first];
    }
  }

  Index count() const { return count_; }
  Index set_of(Index row) const { return set_of_[(*units_)[row]]; }

private:
  const std::vector<std::uint32_t>* units_; // Of the first term.
  std::vector<Index> set_of_;
  Index count_ = 0;
};

/// The groups that a column gives, or else the smallest that are independent. None may split a unit.
inline Groups independent_groups(const Design& design, const Dataset& data, const Column* column,
                                 const char* argument) {
  Groups groups = column != nullptr ? Groups(data.y, *column, argument) : Groups(data.y);
  if (!design.is_mixed()) return groups;
  const LinkedRows linked(design, data);
  if (linked.count() < 2)
    refuse<Undetermined>(
        {"the crossed random effects link all rows, so there are no independent ", argument, " to compare"});
  std::vector<Index> first_row(linked.count(), none);
  if (column == nullptr) groups.count = linked.count();
  for_each_row(data, [&](Index row) {
    if (column == nullptr) groups.of_row[row] = linked.set_of(row);
    Index& first = first_row[linked.set_of(row)];
    if (first == none) first = row;
    if (groups.of_row[first] != groups.of_row[row])
      refuse({"'", argument, "' parts the rows ", first, " and ", row,
              ", which random effects link: each unit must lie in one of them"});
  });
  return groups;
}

} // namespace mlt::detail
