/// \file
/// A quadratic form on the subspace where some constraints hold with equality.
#pragma once

#include <mlt/optimize/pooling.hpp>

namespace mlt::detail {

/// Pins and ties are removed by pooling, and each other constraint by eliminating one pool. Every direction that it
/// returns therefore keeps the constraints to rounding error, however ill-conditioned the Hessian is.
class Face {
public:
  /// Holds the constraints `members` of `all`, and removes from `members` those that follow from the others.
  void hold(Index size, const std::vector<LinearConstraint>& all, std::vector<Index>& members) {
    pooling_.clear(size);
    general_.clear();
    Index kept = 0;
    for (const Index id : members) {
      if (!is_simple(all[id])) general_.push_back({id});
      else if (pooling_.hold(all[id], id)) members[kept++] = id;
    }
    members.resize(kept);
    pooling_.finish();

    dense_from_ = pools();
    rows_.assign(general_.size() * pools(), 0.0);
    mixing_.assign(general_.size() * (general_.size() + 1) / 2, 0.0);
    kept = 0;
    for (const Eliminated candidate : general_) {
      const Index pivot = reduce(all[candidate.id].row, kept);
      if (pivot == none) continue;
      general_[kept++] = {candidate.id, pivot};
      members.push_back(candidate.id);
    }
    general_.resize(kept);
  }

  Index dimension() const { return pools() - general_.size(); }
  bool is_simple_only() const { return general_.empty(); }
  void snap(Vector& x) const { pooling_.snap(x); }

  /// Factorises H + diag(damping) on the face. Returns false if that is not clearly positive definite.
  bool factorise(const Skyline& hessian, const Vector& damping) {
    pooling_.gather(hessian, dense_from_, factor_);
    pooling_.gather(damping, floor_);
    for (Index k = 0; k < pools(); ++k) {
      factor_.row(k)[k] += floor_[k];
      floor_[k] /= 4;
    }
    for (Index k = 0; k < std::ssize(general_); ++k) eliminate(row(k), general_[k].pivot);
    for (const Eliminated& constraint : general_) {
      factor_.row(constraint.pivot)[constraint.pivot] = 1;
      floor_[constraint.pivot] = 0;
    }
    return factor_.factorise(floor_.data()) == pools();
  }

  /// The least curvature that the factorisation met.
  double smallest_pivot() const {
    double inverse = 0;
    for (Index k = 0; k < pools(); ++k) inverse = max(inverse, factor_.row(k)[k]);
    return 1 / (inverse * inverse);
  }

  /// The d on the face that minimises ½ dᵀ (H + diag(damping)) d − rightᵀ d.
  Vector solve(const Vector& right) const {
    std::vector<double> u;
    pooling_.gather(right, u);
    for (Index k = 0; k < std::ssize(general_); ++k) sweep(k, u);
    factor_.solve_lower(u.data(), pools());
    factor_.solve_upper(u.data(), pools());
    for (Index k = general_.size() - 1; k >= 0; --k) u[general_[k].pivot] = -dot(row(k), u.data(), pools());
    Vector result(right.size());
    for (Index i = 0; i < result.size(); ++i) result[i] = pooling_.pool_of(i) == none ? 0 : u[pooling_.pool_of(i)];
    return result;
  }

  /// The λ, by constraint, with gradient = Σ λ · row at a stationary point of the face.
  void multipliers(const std::vector<LinearConstraint>& all, Vector gradient, std::vector<double>& lambda) const {
    lambda.assign(all.size(), 0.0);
    if (!general_.empty()) {
      std::vector<double> pooled;
      std::vector<double> nu;
      pooling_.gather(gradient, pooled);
      for (Index k = 0; k < std::ssize(general_); ++k) nu.push_back(sweep(k, pooled));
      for (Index k = general_.size() - 1; k >= 0; --k) {
        const double* const mixing = mixing_.data() + k * (k + 1) / 2;
        const double value = lambda[general_[k].id] = nu[k] / mixing[k];
        add_multiple(nu.data(), -value, mixing, k);
        add_multiple(gradient, -value, all[general_[k].id].row);
      }
    }
    pooling_.multipliers(gradient, lambda);
  }

private:
  struct Eliminated {
    Index id;
    Index pivot = none;
  };

  Index pools() const { return pooling_.count(); }
  const double* row(Index k) const { return rows_.data() + k * pools(); }

  /// Clears pivot k from a pooled gradient, and returns the multiple of row k that it took.
  double sweep(Index k, std::vector<double>& pooled) const {
    const double multiple = pooled[general_[k].pivot];
    if (multiple != 0) add_multiple(pooled.data(), -multiple, row(k), pools());
    return multiple;
  }

  /// Gaussian elimination of a constraint by the `count` before it. Returns its pivot, if more than noise is left.
  Index reduce(const SparseRow& constraint, Index count) {
    double* const reduced = rows_.data() + count * pools();
    double* const mixing = mixing_.data() + count * (count + 1) / 2;
    work_.assign(pools(), 0.0); // The size of what was summed into each entry.
    for (const auto& [index, value] : constraint) {
      const Index pool = pooling_.pool_of(index);
      if (pool == none) continue;
      reduced[pool] += value;
      work_[pool] += abs(value);
    }
    for (Index k = 0; k < count; ++k) {
      const double multiple = mixing[k] = reduced[general_[k].pivot];
      for (Index j = dense_from_; multiple != 0 && j < pools(); ++j) {
        reduced[j] -= multiple * row(k)[j];
        work_[j] += abs(multiple * row(k)[j]);
      }
    }
    Index pivot = none;
    for (Index j = 0; j < pools(); ++j) {
      if (abs(reduced[j]) <= 1e-12 * work_[j]) {
        reduced[j] = 0;
        continue;
      }
      dense_from_ = std::min(dense_from_, j);
      if (pivot == none || abs(reduced[j]) > abs(reduced[pivot])) pivot = j;
    }
    if (pivot == none) return pivot;
    mixing[count] = reduced[pivot];
    for (Index j = dense_from_; j < pools(); ++j) reduced[j] /= mixing[count];
    return pivot;
  }

  /// Substitutes r · u = 0 for u at the pivot, where r is 1: H ← H − r kᵀ − k rᵀ with k = H e − ½ (eᵀ H e) r.
  void eliminate(const double* r, Index pivot) {
    work_.resize(pools());
    nonzero_.clear();
    const double half = factor_(pivot, pivot) / 2;
    for (Index j = 0; j < pools(); ++j) work_[j] = factor_(pivot, j) - half * r[j];
    for (Index i = dense_from_; i < pools(); ++i) {
      double* const h = factor_.row(i);
      if (r[i] != 0) {
        nonzero_.push_back(i);
        add_multiple(h, -r[i], work_.data(), i + 1);
      }
      for (const Index j : nonzero_) h[j] -= work_[i] * r[j];
      if (i > pivot) h[pivot] = 0;
    }
    std::fill_n(factor_.row(pivot), pivot + 1, 0.0);
  }

  Pooling pooling_;
  std::vector<Eliminated> general_;
  std::vector<double> rows_;   // R: the general constraints after elimination, 1 at their pivots.
  std::vector<double> mixing_; // The lower triangle L, packed: the pooled constraints are L R.
  Index dense_from_ = 0;
  Skyline factor_;
  std::vector<double> floor_;
  std::vector<double> work_;
  std::vector<Index> nonzero_;
};

} // namespace mlt::detail
