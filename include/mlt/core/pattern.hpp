/// \file
/// Where a symmetric matrix with a band and a dense border has its entries.
#pragma once

#include <mlt/core/types.hpp>

#include <algorithm>

namespace mlt::detail {

/// Each variable has a slot. The first slots are the band, where slot i meets the others only from `first(i)` to i.
/// The rest are the border, which meets all. A dense matrix is all border, and a block diagonal is a band.
class Pattern {
public:
  static constexpr Index max_entries = 250'000'000;

  /// `first` has an entry for each slot of the band. `order` has each slot's variable, or is empty if they agree.
  explicit Pattern(Index size, std::vector<Index> first = {}, std::vector<Index> order = {})
      : first_(std::move(first)), order_(std::move(order)), slot_(order_.size()), start_(size + 1) {
    for (Index i = 0; i < std::ssize(order_); ++i) slot_[order_[i]] = i;
    for (Index i = 0; i < size; ++i)
      start_[i + 1] = start_[i] + (i < banded() ? border() + i - first_[i] : i - banded()) + 1;
  }

  Index size() const { return std::ssize(start_) - 1; }
  Index banded() const { return std::ssize(first_); }
  Index border() const { return size() - banded(); }
  Index first(Index slot) const { return first_[slot]; }
  Index variable(Index slot) const { return order_.empty() ? slot : order_[slot]; }
  Index slot(Index variable) const { return slot_.empty() ? variable : slot_[variable]; }
  const std::vector<Index>& envelope() const { return first_; }
  const std::vector<Index>& order() const { return order_; }

  /// A slot's row has its entries with the border, and then those in the band.
  Index start(Index slot) const { return start_[slot]; }
  Index entries() const { return start_.back(); }

  /// For two slots.
  bool holds(Index i, Index j) const { return std::max(i, j) >= banded() || std::min(i, j) >= first_[std::max(i, j)]; }

  /// Among the entries, for two slots that it holds.
  Index place(Index i, Index j) const {
    if (i < j) std::swap(i, j);
    return i < banded() ? start(i + 1) - 1 - i + j : j < banded() ? start(j) + i - banded() : start(i) + j - banded();
  }

  /// For each slot of the band, its island: the shortest run around it that meets no other slot of the band.
  std::vector<Span> islands() const {
    std::vector<Span> result(first_.size());
    for (Index end = banded(), begin = end; end > 0; end = begin) {
      for (Index reach = end - 1; begin > reach;) reach = std::min(reach, first_[--begin]);
      std::fill(result.begin() + begin, result.begin() + end, Span{begin, end});
    }
    return result;
  }

  Vector to_slots(const Vector& x) const { return permuted(x, order_); }
  Vector from_slots(const Vector& x) const { return permuted(x, slot_); }

private:
  static Vector permuted(const Vector& x, const std::vector<Index>& from) {
    Vector result = x;
    for (Index i = 0; i < std::ssize(from); ++i) result[i] = x[from[i]];
    return result;
  }

  std::vector<Index> first_;
  std::vector<Index> order_;
  std::vector<Index> slot_;
  std::vector<Index> start_;
};

} // namespace mlt::detail
