/// \file
/// The sets of rows that units link, which are independent of each other.
#pragma once

#include <mlt/mixed/random_reader.hpp>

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
      : units_(grouped_rows(data).units.data()), set_of_(random_terms(design)[0].units(), none) {
    const std::span<const RandomTerm> terms = random_terms(design);
    std::vector<Index> parent(count_random_effects(design)); // A unit is known by its first effect.
    std::iota(parent.begin(), parent.end(), 0);
    const auto root = [&](Index t, Index unit) {
      Index node = terms[t].effect(unit, 0);
      while (parent[node] != node) node = parent[node] = parent[parent[node]];
      return node;
    };
    for_each_row(data, [&](Index row) {
      set_of_[units_[0][row]] = 0;
      for (Index t = 1; t < std::ssize(terms); ++t) {
        const Index first = root(0, units_[0][row]);
        const Index other = root(t, units_[t][row]);
        parent[std::max(first, other)] = std::min(first, other);
      }
    });
    // Each root is the first unit of its set.
    for (Index unit = 0; unit < std::ssize(set_of_); ++unit) {
      const Index first = root(0, unit) / terms[0].z.size;
      if (set_of_[unit] != none) set_of_[unit] = first == unit ? count_++ : set_of_[first];
    }
  }

  Index count() const { return count_; }
  Index set_of(Index row) const { return set_of_[(*units_)[row]]; }

private:
  const std::vector<std::uint32_t>* units_; // By term.
  std::vector<Index> set_of_;
  Index count_ = 0;
};

} // namespace mlt::detail
