/// \file
/// The sets of rows that groups link, which are independent of each other.
#pragma once

#include <mlt/core/disjoint_sets.hpp>
#include <mlt/mixed/random_reader.hpp>

namespace mlt::detail {

/// Calls `use(row)` for each row that the likelihood reads.
template <class Use>
void for_each_row(const Dataset& data, const Use& use) {
  for (const Segment& segment : data.segments)
    for (Index entry = 0; entry < segment.informative; ++entry) use(segment.row(entry));
}

/// Whether each group of one term lies within one group of another, over the rows of all processes.
inline bool is_nested_in(const Design& design, Index inner, Index outer, const Dataset& data) {
  std::vector<Index> parent(random_terms(design)[inner].groups(), none);
  double conflicts = 0;
  const std::vector<std::vector<std::uint32_t>>& groups = grouped_rows(data).groups;
  for_each_row(data, [&](Index row) {
    const Index earlier = std::exchange(parent[groups[inner][row]], groups[outer][row]);
    conflicts += earlier != none && earlier != groups[outer][row] ? 1 : 0;
  });
  return data.workers.communicator->total(conflicts) == 0;
}

/// With one grouping the sets are its groups, with nested ones the outermost, and crossed ones make a single set.
class LinkedRows {
public:
  /// The data must outlive it.
  LinkedRows(const Design& design, const Dataset& data)
      : groups_(grouped_rows(data).groups.data()), set_of_(random_terms(design)[0].groups(), none) {
    const std::span<const RandomTerm> terms = random_terms(design);
    DisjointSets sets(count_random_effects(design)); // A group is known by its first effect.
    for_each_row(data, [&](Index row) {
      set_of_[groups_[0][row]] = 0;
      for (Index t = 1; t < std::ssize(terms); ++t)
        sets.join(terms[0].effect(groups_[0][row], 0), terms[t].effect(groups_[t][row], 0));
    });
    for (Index group = 0; group < std::ssize(set_of_); ++group) {
      const Index first = sets.first_of(terms[0].effect(group, 0)) / terms[0].z.size;
      if (set_of_[group] != none) set_of_[group] = first == group ? count_++ : set_of_[first];
    }
  }

  Index count() const { return count_; }
  Index set_of(Index row) const { return set_of_[(*groups_)[row]]; }

private:
  const std::vector<std::uint32_t>* groups_; // By term.
  std::vector<Index> set_of_;
  Index count_ = 0;
};

} // namespace mlt::detail
