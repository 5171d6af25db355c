/// \file
/// The variables that are left when pins and ties hold with equality.
#pragma once

#include <mlt/core/arrowhead.hpp>
#include <mlt/core/disjoint_sets.hpp>
#include <mlt/optimize/constraints.hpp>

namespace mlt::detail {

/// Tied neighbours form a run. A run is either pinned or one free variable, a pool. The pools keep the order of the
/// slots, so a band stays a band.
class Pooling {
public:
  void clear(Index size) {
    runs_.reset(size);
    pin_.assign(size, none);
    tie_.assign(size, none);
  }

  /// Takes a pin or a tie, unless it follows from those taken before.
  bool hold(const LinearConstraint& constraint, Index id) {
    const Index index = constraint.row.back().index;
    const Index run = runs_.first_of(index);
    if (is_pin(constraint)) {
      if (pin_[run] != none) return false;
      pin_[run] = id;
      return true;
    }
    if (tie_[index] != none) return false;
    const Index previous = runs_.first_of(index - 1);
    if (pin_[run] != none && pin_[previous] != none) return false;
    if (pin_[run] != none) pin_[previous] = pin_[run];
    runs_.join(previous, run);
    tie_[index] = id;
    return true;
  }

  /// Whether a variable is tied to the one before it.
  bool is_tied(Index variable) const { return tie_[variable] != none; }

  /// Numbers the pools, after the last `hold`. The `promoted` variables go to the border with their runs.
  void finish(const Pattern& pattern, const std::vector<Index>& promoted) {
    constexpr Index in_band = -2;
    constexpr Index in_border = -3;
    pool_.assign(tie_.size(), in_band);
    for (const Index variable : promoted) pool_[runs_.first_of(variable)] = in_border;
    for_each_run([&](Index begin, Index end) {
      Index mark = pattern.slot(end - 1) < pattern.banded() ? pool_[begin] : in_border;
      for (Index i = begin + 1; i < end; ++i)
        if (pattern.slot(i) != pattern.slot(i - 1) + 1) mark = in_border;
      for (Index i = begin; i < end; ++i) pool_[i] = pin_[begin] == none ? mark : none;
    });
    count_ = 0;
    next_pool_.resize(pattern.banded() + 1);
    envelope_.clear();
    for (Index slot = 0; slot < pattern.banded(); ++slot) {
      const Index variable = pattern.variable(slot);
      next_pool_[slot] = count_;
      if (pool_[variable] != in_band) continue;
      if (!is_tied(variable)) envelope_.push_back(count_++);
      pool_[variable] = next_pool_[slot] = count_ - 1;
      envelope_.back() = std::min(envelope_.back(), next_pool_[pattern.first(slot)]);
    }
    next_pool_.back() = count_;
    for (Index slot = 0; slot < pattern.size(); ++slot) {
      if (pool_[pattern.variable(slot)] != in_border) continue;
      const Index first = runs_.first_of(pattern.variable(slot));
      for (Index i = first; i == first || (i < pattern.size() && is_tied(i)); ++i) pool_[i] = count_;
      ++count_;
    }
  }

  Index count() const { return count_; }
  Index banded() const { return std::ssize(envelope_); }
  Index pool_of(Index variable) const { return pool_[variable]; }

  /// Makes room for all entries among the pools of some slots of the band, which no tie leaves. Returns those pools.
  Span fill_in(Span slots) {
    const Span pools{next_pool_[slots.begin], next_pool_[slots.end]};
    std::fill(envelope_.begin() + pools.begin, envelope_.begin() + pools.end, pools.begin);
    return pools;
  }

  /// Makes the pins and ties hold exactly.
  void snap(const std::vector<LinearConstraint>& all, Vector& x) const {
    for_each_run([&](Index begin, Index end) {
      double spread = 0;
      for (Index i = begin + 1; i < end; ++i) spread += x[i] - x[begin];
      const Index pin = pin_[begin];
      if (pin == none && end == begin + 1) return;
      const double value =
          pin == none ? x[begin] + spread / static_cast<double>(end - begin) : all[pin].bound / all[pin].row[0].value;
      std::fill(x.data() + begin, x.data() + end, value);
    });
  }

  /// Sums a gradient over each pool.
  void gather(const Vector& full, std::vector<double>& pooled) const {
    pooled.assign(count_, 0.0);
    for (Index i = 0; i < full.size(); ++i)
      if (pool_[i] != none) pooled[pool_[i]] += full[i];
  }

  /// Sums a Hessian over the pools. It has the pattern that `finish` was given.
  void gather(const Arrowhead& full, Arrowhead& pooled) const {
    const Pattern& from = full.pattern();
    const bool same = pooled.shared_pattern() && pooled.size() == count_ && pooled.pattern().envelope() == envelope_;
    pooled.reset(same ? pooled.shared_pattern() : std::make_shared<const Pattern>(count_, envelope_));
    const auto pool_at = [&](Index slot) { return pool_[from.variable(slot)]; };
    std::vector<Index> columns(
        from.border()); // The column of each border slot's pool. That of a pinned slot is negative.
    for (Index c = 0; c < from.border(); ++c) columns[c] = pool_at(from.banded() + c) - banded();
    Index intact = 0; // The number of the border's first slots that are its first pools.
    while (intact < from.border() && columns[intact] == intact) ++intact;
    for (Index i = 0; i < from.size(); ++i) {
      const Index k = pool_at(i);
      if (k == none) continue;
      const auto add = [&](Index j, double entry) {
        if (const Index other = pool_at(j); other != none) pooled.at(k, other) += other == k ? 2 * entry : entry;
      };
      const Index count = i < from.banded() ? from.border() : i - from.banded();
      const Index before = k < banded() ? from.size() : k - banded(); // Columns before this lie in the pool's own row.
      const Index quick = std::min({intact, before, count});
      const double* const entries = full.border(i);
      double* const own = pooled.border(k);
      add_multiple(own, 1, entries, quick);
      for (Index c = quick; c < count; ++c) {
        if (columns[c] >= 0 && columns[c] < before) own[columns[c]] += entries[c];
        else add(from.banded() + c, entries[c]);
      }
      for (Index j = i < from.banded() ? from.first(i) : i; j < i; ++j) add(j, full.band(i)[j]);
      pooled.diagonal(k) += full.diagonal(i);
    }
  }

  /// Writes the multipliers with gradient = Σ λ · row, for a gradient that sums to 0 over each pool.
  void multipliers(const std::vector<LinearConstraint>& all, const Vector& gradient,
                   std::vector<double>& lambda) const {
    for_each_run([&](Index begin, Index end) {
      const SparseEntry pin = pin_[begin] == none ? SparseEntry{none, 0} : all[pin_[begin]].row[0];
      double total = 0;
      for (Index i = begin; i < end; ++i) total += gradient[i];
      if (pin.index != none) lambda[pin_[begin]] = total / pin.value;
      double flow = 0;
      for (Index i = begin; i + 1 < end; ++i) {
        flow -= gradient[i] - (pin.index == i ? total : 0);
        lambda[tie_[i + 1]] = flow / all[tie_[i + 1]].row[1].value;
      }
    });
  }

private:
  template <class Visit>
  void for_each_run(const Visit& visit) const {
    for (Index begin = 0, end = 0; begin < std::ssize(tie_); begin = end) {
      for (end = begin + 1; end < std::ssize(tie_) && is_tied(end);) ++end;
      visit(begin, end);
    }
  }

  DisjointSets runs_;
  std::vector<Index> pin_; // The constraint, by the run's first variable.
  std::vector<Index> tie_; // The constraint, by the later of the two variables.
  std::vector<Index> pool_;
  std::vector<Index> next_pool_; // For each slot of the band its pool there, or else the next.
  std::vector<Index> envelope_;
  Index count_ = 0;
};

} // namespace mlt::detail
