/// \file
/// Constraints that are neither pins nor ties, each removed with one pool.
#pragma once

#include <mlt/core/function_ref.hpp>
#include <mlt/optimize/pooling.hpp>

namespace mlt::detail {

/// Gaussian elimination of rows over the pools. A row has entries in the border and in at most one island of the band.
/// It takes its pivot from that island if it can, so the islands stay apart.
class Elimination {
public:
  void clear(const Pooling& pooling) {
    banded_ = pooling.banded();
    border_ = pooling.count() - banded_;
    rows_.clear();
    entries_.clear();
    mixing_.clear();
    in_border_.clear();
  }

  Index size() const { return std::ssize(rows_); }

  /// Takes a constraint, unless it follows from those taken before. Those of one island must come in a row.
  bool hold(const Pooling& pooling, const SparseRow& constraint, Index id, Span island) {
    if (rows_.empty() || rows_.back().island.begin != island.begin || rows_.back().island.end != island.end)
      island_start_ = size();
    Row row{id, island, std::ssize(entries_), {std::ssize(mixing_), 0}};
    const Index width = border_ + island.size();
    entries_.resize(row.start + width);
    double* const reduced = entries_.data() + row.start;
    sizes_.assign(width, 0.0); // The magnitude of what was summed into each entry.
    for (const auto& [index, value] : constraint) {
      if (pooling.pool_of(index) == none) continue;
      reduced[place(row, pooling.pool_of(index))] += value;
      sizes_[place(row, pooling.pool_of(index))] += abs(value);
    }
    const auto subtract = [&](Index k, Index count) {
      const double multiple = reduced[place(row, rows_[k].pivot)];
      if (multiple == 0) return;
      mixing_.push_back({k, multiple});
      const double* const other = entries_.data() + rows_[k].start;
      add_multiple(reduced, -multiple, other, count);
      double* const sizes = sizes_.data();
      for_each_entry<Pack>(count, [=]<class T>(Index j, T) {
        store(sizes + j, load<T>(sizes + j) + abs(multiple * load<T>(other + j)));
      });
    };
    for (Index k = island_start_; k < size(); ++k)
      if (rows_[k].pivot < banded_) subtract(k, width);
    for (const Index k : in_border_) subtract(k, border_);

    for (Index j = 0; j < width; ++j)
      if (abs(reduced[j]) <= 1e-12 * sizes_[j]) reduced[j] = 0;
    Index pivot = largest(reduced, {border_, width});
    if (pivot == none) pivot = largest(reduced, {0, border_});
    if (pivot == none) {
      entries_.resize(row.start);
      mixing_.resize(row.mixing.begin);
      return false;
    }
    row.pivot = pivot < border_ ? banded_ + pivot : island.begin + pivot - border_;
    row.unit = reduced[pivot];
    row.mixing.end = std::ssize(mixing_);
    for (Index j = 0; j < width; ++j) reduced[j] /= row.unit;
    if (pivot < border_) in_border_.push_back(size());
    rows_.push_back(row);
    return true;
  }

  /// Substitutes for each pivot in a pooled Hessian, and leaves it a unit row with no floor.
  void apply(Arrowhead& hessian, std::vector<double>& floor) {
    for (const Row& row : rows_) substitute(row, hessian);
    for (const Row& row : rows_) {
      hessian.diagonal(row.pivot) = 1;
      floor[row.pivot] = 0;
    }
  }

  /// Clears the pivots from a pooled gradient. `multiples` gets the multiple of each row that it took.
  void sweep(std::vector<double>& pooled, std::vector<double>* multiples = nullptr) const {
    for (const Row& row : rows_) {
      const double multiple = pooled[row.pivot];
      if (multiples != nullptr) multiples->push_back(multiple);
      if (multiple == 0) continue;
      add_multiple(pooled.data() + banded_, -multiple, entries_.data() + row.start, border_);
      add_multiple(pooled.data() + row.island.begin, -multiple, entries_.data() + row.start + border_,
                   row.island.size());
    }
  }

  /// Gives the pivots of a pooled step, which are 0, the values at which it changes no constraint.
  void complete(std::vector<double>& step) const {
    for (Index k = size() - 1; k >= 0; --k) step[rows_[k].pivot] = -times(rows_[k], step);
  }

  /// A pooled step that moves only the pivots, and changes each constraint by `change(id)`.
  std::vector<double> correction(FunctionRef<double(Index)> change) const {
    std::vector<double> reduced;
    for (const Row& row : rows_) {
      double rest = change(row.id);
      for (Index m = row.mixing.begin; m < row.mixing.end; ++m) rest -= mixing_[m].value * reduced[mixing_[m].index];
      reduced.push_back(rest / row.unit);
    }
    std::vector<double> step(banded_ + border_);
    for (Index k = size() - 1; k >= 0; --k) step[rows_[k].pivot] = reduced[k] - times(rows_[k], step);
    return step;
  }

  /// Calls `use(id, λ)` for each constraint, given a pooled gradient at a stationary point.
  void multipliers(std::vector<double> pooled, FunctionRef<void(Index, double)> use) const {
    std::vector<double> multiples;
    sweep(pooled, &multiples);
    for (Index k = size() - 1; k >= 0; --k) {
      const double lambda = multiples[k] / rows_[k].unit;
      for (Index m = rows_[k].mixing.begin; m < rows_[k].mixing.end; ++m)
        multiples[mixing_[m].index] -= lambda * mixing_[m].value;
      use(rows_[k].id, lambda);
    }
  }

private:
  /// Its constraint is `unit` times this row, plus multiples of earlier rows. It is 1 at its pivot.
  struct Row {
    Index id;
    Span island;
    Index start; ///< The start of its entries: first those of the border, and then those of its island.
    Span mixing;
    Index pivot = none;
    double unit = 0;
  };

  Index place(const Row& row, Index pool) const {
    return pool >= banded_ ? pool - banded_ : border_ + pool - row.island.begin;
  }

  static Index largest(const double* entries, Span range) {
    Index best = none;
    for (Index j = range.begin; j < range.end; ++j)
      if (abs(entries[j]) > (best == none ? 0 : abs(entries[best]))) best = j;
    return best;
  }

  double times(const Row& row, const std::vector<double>& pooled) const {
    const double* const r = entries_.data() + row.start;
    return dot(r, pooled.data() + banded_, border_) +
           dot(r + border_, pooled.data() + row.island.begin, row.island.size());
  }

  /// With r · u = 0 solved for the pivot e: H ← H − r kᵀ − k rᵀ, where k = H e − ½ (eᵀ H e) r.
  void substitute(const Row& row, Arrowhead& hessian) {
    const double* const r = entries_.data() + row.start;
    const Span island = row.island;
    const Span met = row.pivot < banded_ ? island : Span{0, banded_}; // Where k is not 0 in the band.
    const auto in_band = [&](Index i) { return island.holds(i) ? r[place(row, i)] : 0.0; };
    const double half = hessian.diagonal(row.pivot) / 2;
    k_.resize(banded_ + border_);
    for (Index i = met.begin; i < met.end; ++i) k_[i] = hessian.at(i, row.pivot) - half * in_band(i);
    for (Index c = 0; c < border_; ++c) k_[banded_ + c] = hessian.at(banded_ + c, row.pivot) - half * r[c];

    nonzero_.clear();
    const auto update_border = [&](Index i, double own, Index count) {
      double* const h = hessian.border(i);
      const double k = k_[i];
      if (own != 0) add_multiple(h, -own, k_.data() + banded_, count);
      if (k == 0) return;
      if (4 * std::ssize(nonzero_) > count) add_multiple(h, -k, r, count);
      else
        for (const Index c : nonzero_) h[c] -= k * r[c];
    };
    for (Index c = 0; c < border_; ++c) {
      if (r[c] != 0) nonzero_.push_back(c);
      update_border(banded_ + c, r[c], c + 1);
    }
    for (Index i = met.begin; i < met.end; ++i) {
      update_border(i, in_band(i), border_);
      for (Index j = island.begin; row.pivot < banded_ && j <= i; ++j)
        hessian.band(i)[j] -= in_band(i) * k_[j] + k_[i] * in_band(j);
    }
    for (Index i = met.begin; i < met.end; ++i) hessian.at(i, row.pivot) = 0;
    for (Index c = 0; c < border_; ++c) hessian.at(banded_ + c, row.pivot) = 0;
  }

  Index banded_ = 0;
  Index border_ = 0;
  std::vector<Row> rows_;
  std::vector<double> entries_;
  SparseRow mixing_;
  std::vector<Index> in_border_; // The rows whose pivots are.
  Index island_start_ = 0;       // The first row of the last island.
  std::vector<double> sizes_;
  std::vector<double> k_;
  std::vector<Index> nonzero_;
};

} // namespace mlt::detail
