/// \file
/// Counts the concordant, discordant and tied pairs of each spell.
#pragma once

#include <mlt/report/spells.hpp>

#include <numeric>

namespace mlt::detail {

/// The weight of some items by how their ranks compare with a given one.
struct Sides {
  double below = 0;
  double equal = 0;
  double above = 0;
};

/// Weights by rank, in a Fenwick tree.
class RankedWeights {
public:
  explicit RankedWeights(Index ranks) : nodes_(ranks + 1) {}

  void add(Index rank, double weight) {
    total_ += weight;
    nodes_[rank].own += weight;
    for (Index k = rank + 1; k < std::ssize(nodes_); k += k & -k) nodes_[k].sum += weight;
  }

  Sides around(Index rank) const {
    double below = 0;
    for (Index k = rank; k > 0; k &= k - 1) below += nodes_[k].sum;
    return {below, nodes_[rank].own, total_ - below - nodes_[rank].own};
  }

private:
  struct Node {
    double sum = 0;
    double own = 0;
  };

  std::vector<Node> nodes_;
  double total_ = 0;
};

/// Items by a whole number below `count`, each number's in the order in which they were listed. It has none for `none`.
class Buckets {
public:
  template <class NumberOf>
  Buckets(Index count, Index items, const NumberOf& number_of) : starts_(count + 2) {
    for (Index i = 0; i < items; ++i)
      if (const Index k = number_of(i); k != none) ++starts_[k + 2];
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    items_.resize(starts_.back());
    for (Index i = 0; i < items; ++i)
      if (const Index k = number_of(i); k != none) items_[starts_[k + 1]++] = i;
  }

  std::span<const Index> operator[](Index k) const {
    return {items_.data() + starts_[k], items_.data() + starts_[k + 1]};
  }

private:
  std::vector<Index> starts_;
  std::vector<Index> items_;
};

/// For each spell, the weight of its partners by whether the pair is discordant (`below`), tied or concordant.
///
/// It goes back in time, with one tree for the spells that outlast the time, and one for those that have ended since.
/// An end meets the first. A spell meets what the second gains while it is in the first.
inline std::vector<Sides> count_pairs(const std::vector<Spell>& spells, const Column& risk) {
  const Index count = std::ssize(spells);
  std::vector<Keyed> sorted;
  for (Index i = 0; i < count; ++i) sorted.push_back({risk[spells[i].row], i});
  sort_by_key(sorted);
  std::vector<Index> ranks(count);
  Index distinct = 0;
  for (Index k = 0; k < count; ++k)
    ranks[sorted[k].place] = (distinct += k == 0 || sorted[k].key != sorted[k - 1].key ? 1 : 0) - 1;

  EventTimes order(spells);
  for (Index i = 0; i < count; ++i) order.at_risk[i].end -= spells[i].has_event() ? 1 : 0; // Equal times make no pair.
  const Index times = std::ssize(order.times);
  const Buckets ending(times, count, [&](Index i) { return order.ends[i]; });
  const Buckets last(times, count,
                     [&](Index i) { return order.at_risk[i].size() > 0 ? order.at_risk[i].end - 1 : none; });
  const Buckets first(times, count,
                      [&](Index i) { return order.at_risk[i].size() > 0 ? order.at_risk[i].begin : none; });

  RankedWeights outlasting(distinct);
  RankedWeights ended(distinct);
  std::vector<Sides> pairs(count);
  const auto meet = [&](Index i, double sign, Sides partners) {
    pairs[i] = {pairs[i].below + sign * partners.below, pairs[i].equal + sign * partners.equal,
                pairs[i].above + sign * partners.above};
  };
  for (Index t = times - 1; t >= 0; --t) {
    for (const Index i : last[t]) {
      outlasting.add(ranks[i], spells[i].weight);
      meet(i, -1, ended.around(ranks[i]));
    }
    for (const Index i : ending[t]) {
      const Sides later = outlasting.around(ranks[i]);
      meet(i, 1, {later.above, later.equal, later.below});
      ended.add(ranks[i], spells[i].weight);
    }
    for (const Index i : first[t]) {
      if (t > 0) outlasting.add(ranks[i], -spells[i].weight);
      meet(i, 1, ended.around(ranks[i]));
    }
  }
  return pairs;
}

} // namespace mlt::detail
