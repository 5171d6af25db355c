/// \file
/// The variables that are left when pins and ties hold with equality.
#pragma once

#include <mlt/core/skyline.hpp>
#include <mlt/optimize/constraints.hpp>

namespace mlt::detail {

/// Tied neighbours form a run. A run is either pinned or one free variable, a pool. Pooling keeps the order of the
/// variables, so a banded matrix stays banded.
class Pooling {
public:
  void clear(Index size) {
    parent_.resize(size);
    for (Index i = 0; i < size; ++i) parent_[i] = i;
    pin_.assign(size, Link{});
    tie_.assign(size, Link{});
  }

  /// Takes a pin or a tie, unless it follows from those taken before.
  bool hold(const LinearConstraint& constraint, Index id) {
    const auto [index, factor] = constraint.row.back();
    const Index run = root(index);
    if (is_pin(constraint)) {
      if (pin_[run].id != none) return false;
      pin_[run] = {id, index, factor, constraint.bound / factor};
      return true;
    }
    const Index previous = root(index - 1);
    if (previous == run || (pin_[run].id != none && pin_[previous].id != none)) return false;
    if (pin_[run].id != none) pin_[previous] = pin_[run];
    parent_[run] = previous;
    tie_[index] = {id, index, factor, 0};
    return true;
  }

  /// Numbers the pools, after the last `hold`.
  void finish() {
    pool_.resize(parent_.size());
    next_pool_.resize(parent_.size());
    count_ = 0;
    for_each_run([&](Index begin, Index end) {
      const bool free = pin_[begin].id == none;
      for (Index i = begin; i < end; ++i) {
        pool_[i] = free ? count_ : none;
        next_pool_[i] = count_;
      }
      if (free) ++count_;
    });
  }

  Index count() const { return count_; }
  Index pool_of(Index variable) const { return pool_[variable]; }

  /// Makes the pins and ties hold exactly.
  void snap(Vector& x) const {
    for_each_run([&](Index begin, Index end) {
      double value = pin_[begin].value;
      if (pin_[begin].id == none) {
        double spread = 0;
        for (Index i = begin + 1; i < end; ++i) spread += x[i] - x[begin];
        value = x[begin] + spread / static_cast<double>(end - begin);
      }
      std::fill(x.data() + begin, x.data() + end, value);
    });
  }

  /// Sums a gradient over each pool.
  void gather(const Vector& full, std::vector<double>& pooled) const {
    pooled.assign(count_, 0.0);
    for (Index i = 0; i < full.size(); ++i)
      if (pool_[i] != none) pooled[pool_[i]] += full[i];
  }

  /// Likewise a Hessian. Rows from `dense_from` on get a full envelope.
  void gather(const Skyline& full, Index dense_from, Skyline& pooled) {
    envelope_.resize(count_);
    for (Index k = 0; k < count_; ++k) envelope_[k] = k < dense_from ? k : 0;
    for (Index i = 0; i < full.size(); ++i)
      if (pool_[i] != none) envelope_[pool_[i]] = std::min(envelope_[pool_[i]], next_pool_[full.first(i)]);
    pooled.reshape(envelope_);
    for (Index i = 0; i < full.size(); ++i) {
      const Index k = pool_[i];
      if (k == none) continue;
      const double* const from = full.row(i);
      double* const to = pooled.row(k);
      for (Index j = full.first(i); j < i; ++j)
        if (pool_[j] != none) to[pool_[j]] += pool_[j] == k ? 2 * from[j] : from[j];
      to[k] += from[i];
    }
  }

  /// Writes the multipliers with gradient = Σ λ · row, for a gradient that sums to 0 over each pool.
  void multipliers(const Vector& gradient, std::vector<double>& lambda) const {
    for_each_run([&](Index begin, Index end) {
      const Link& pin = pin_[begin];
      double total = 0;
      for (Index i = begin; i < end; ++i) total += gradient[i];
      if (pin.id != none) lambda[pin.id] = total / pin.factor;
      double flow = 0;
      for (Index i = begin; i + 1 < end; ++i) {
        flow -= gradient[i] - (pin.index == i ? total : 0);
        lambda[tie_[i + 1].id] = flow / tie_[i + 1].factor;
      }
    });
  }

private:
  struct Link {
    Index id = none;
    Index index = none;
    double factor = 0;
    double value = 0;
  };

  /// The first variable of a run.
  Index root(Index i) {
    while (parent_[i] != i) i = parent_[i] = parent_[parent_[i]];
    return i;
  }

  template <class Visit>
  void for_each_run(const Visit& visit) const {
    for (Index begin = 0, end = 0; begin < std::ssize(tie_); begin = end) {
      for (end = begin + 1; end < std::ssize(tie_) && tie_[end].id != none;) ++end;
      visit(begin, end);
    }
  }

  std::vector<Index> parent_;
  std::vector<Link> pin_; // By the run's first variable.
  std::vector<Link> tie_; // By the later of the two variables.
  std::vector<Index> pool_;
  std::vector<Index> next_pool_; // The pool of a variable, or if it is pinned the next pool.
  std::vector<Index> envelope_;
  Index count_ = 0;
};

} // namespace mlt::detail
