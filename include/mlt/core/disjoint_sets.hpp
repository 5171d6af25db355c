/// \file
/// The union-find structure, for sets of indices that are joined pair by pair.
#pragma once

#include <mlt/core/types.hpp>

#include <numeric>
#include <vector>

namespace mlt::detail {

/// Disjoint sets of the indices from 0 to a size.
class DisjointSets {
public:
  explicit DisjointSets(Index size = 0) { reset(size); }

  /// Puts each index in a set of its own.
  void reset(Index size) {
    parent_.resize(size);
    std::iota(parent_.begin(), parent_.end(), 0);
  }

  /// The smallest index in the same set.
  Index first_of(Index index) {
    while (parent_[index] != index) index = parent_[index] = parent_[parent_[index]];
    return index;
  }

  void join(Index a, Index b) {
    a = first_of(a), b = first_of(b);
    parent_[std::max(a, b)] = std::min(a, b);
  }

private:
  std::vector<Index> parent_;
};

} // namespace mlt::detail
