/// \file
/// A quadratic form on the subspace where some constraints hold with equality.
#pragma once

#include <mlt/optimize/conjugate_gradients.hpp>
#include <mlt/optimize/elimination.hpp>

namespace mlt::detail {

/// Pins and ties are removed by pooling, and each other constraint by eliminating one pool. Every direction that it
/// returns therefore keeps the constraints to rounding error, however ill-conditioned the Hessian is.
///
/// If a part of the Hessian is not stored, the factor L of the stored entries preconditions conjugate gradients.
class Face {
public:
  /// Holds the constraints `members` of `all`, and removes from `members` those that follow from the others.
  void hold(const Pattern& pattern, const std::vector<LinearConstraint>& all, std::vector<Index>& members) {
    pooling_.clear(pattern.size());
    general_.clear();
    Index kept = 0;
    for (const Index id : members) {
      if (!is_simple(all[id])) general_.push_back({id});
      else if (pooling_.hold(all[id], id)) members[kept++] = id;
    }
    members.resize(kept);
    pooling_.finish(pattern, place_general(pattern, all));
    elimination_.clear(pooling_);
    for (const auto& [id, slots] : general_)
      if (elimination_.hold(pooling_, all[id].row, id, slots.size() > 0 ? pooling_.fill_in(slots) : Span{}))
        members.push_back(id);
  }

  Index dimension() const { return pooling_.count() - elimination_.size(); }
  bool is_simple_only() const { return elimination_.size() == 0; }

  /// Makes the pins and ties hold exactly.
  void snap(const std::vector<LinearConstraint>& all, Vector& x) const { pooling_.snap(all, x); }

  /// Moves any point onto the face.
  void project(const std::vector<LinearConstraint>& all, Vector& x) const {
    snap(all, x);
    if (!is_simple_only()) x += spread(elimination_.correction([&](Index id) { return -slack(all[id], x); }), x.size());
  }

  /// Factorises H + diag(damping) on the face. Returns false if that is not clearly positive definite.
  bool factorise(const Arrowhead& hessian, const Vector& damping) {
    pooling_.gather(hessian, factor_);
    pooling_.gather(damping, floor_);
    for (Index k = 0; k < pooling_.count(); ++k) {
      factor_.diagonal(k) += floor_[k];
      floor_[k] /= 4;
    }
    elimination_.apply(factor_, floor_);
    unstored_ = hessian.unstored;
    size_ = hessian.size();
    return factor_.factorise(floor_.data()) == pooling_.count() && (unstored_.is_empty() || is_definite());
  }

  /// The last factor of the stored entries, over the pools.
  const Arrowhead& factor() const { return factor_; }
  const OuterProducts& unstored() const { return unstored_; }
  const Pooling& pooling() const { return pooling_; }

  /// The least curvature that the factorisation met.
  double smallest_pivot() const {
    double inverse = 0;
    for (Index k = 0; k < pooling_.count(); ++k) inverse = max(inverse, factor_.diagonal(k));
    return 1 / (inverse * inverse);
  }

  /// The d on the face that minimises ½ dᵀ (H + diag(damping)) d − rightᵀ d.
  Vector solve(const Vector& right) const {
    std::vector<double> u = solve_lower(right);
    solve_between(u);
    return solve_upper(std::move(u));
  }

  /// The product of `right` with its solution. It needs only the first half of `solve`.
  double inverse_form(const Vector& right) const {
    if (!unstored_.is_empty()) return dot(right, solve(right));
    const std::vector<double> u = solve_lower(right);
    return dot(u.data(), u.data(), pooling_.count());
  }

  /// A step of the pools, as one of `size` variables.
  Vector spread(const std::vector<double>& pooled, Index size) const {
    Vector result(size);
    for (Index i = 0; i < size; ++i) result[i] = pooling_.pool_of(i) == none ? 0 : pooled[pooling_.pool_of(i)];
    return result;
  }

  /// The λ, by constraint, with gradient = Σ λ · row at a stationary point of the face.
  void multipliers(const std::vector<LinearConstraint>& all, Vector gradient, std::vector<double>& lambda) const {
    lambda.assign(all.size(), 0.0);
    if (!is_simple_only()) {
      std::vector<double> pooled;
      pooling_.gather(gradient, pooled);
      elimination_.multipliers(std::move(pooled), [&](Index id, double value) {
        lambda[id] = value;
        add_multiple(gradient, -value, all[id].row);
      });
    }
    pooling_.multipliers(all, gradient, lambda);
  }

private:
  static constexpr Index max_filled = 64; // The largest island that is made dense.

  struct General {
    Index id;
    Span island{}; ///< In slots.
  };

  std::vector<double> solve_lower(const Vector& right) const {
    std::vector<double> u;
    pooling_.gather(right, u);
    elimination_.sweep(u);
    factor_.solve_lower(u.data());
    return u;
  }

  Vector solve_upper(std::vector<double> u) const {
    factor_.solve_upper(u.data(), pooling_.count());
    elimination_.complete(u);
    return spread(u, size_);
  }

  /// Solves with L⁻¹ H L⁻ᵀ, which is the identity if all of H is stored. Returns whether that is positive definite.
  bool solve_between(std::vector<double>& u, double tolerance = 1e-10) const {
    const auto times = [this](const std::vector<double>& x) {
      Vector product = filled(size_);
      unstored_.add_product(solve_upper(x), product);
      std::vector<double> result = solve_lower(product);
      add_multiple(result.data(), 1, x.data(), std::ssize(x));
      return result;
    };
    return unstored_.is_empty() || solve_by_conjugate_gradients(times, tolerance, u);
  }

  /// An irregular vector has a share of about 1 / √n in every direction. Conjugate gradients cannot remove the share of
  /// a direction with negative curvature without noticing it.
  bool is_definite() const {
    std::vector<double> probe(pooling_.count());
    for (std::size_t j = 0; j < probe.size(); ++j) probe[j] = std::cos(static_cast<double>(j * j));
    return solve_between(probe, 0.01 / std::sqrt(static_cast<double>(size_)));
  }

  /// Finds each general constraint's island, and groups them by it. Returns the variables of those that have no small
  /// one, which must leave the band.
  std::vector<Index> place_general(const Pattern& pattern, const std::vector<LinearConstraint>& all) {
    std::vector<Index> promoted;
    if (general_.empty() || pattern.banded() == 0) return promoted;
    const std::vector<Span> islands = pattern.islands();
    const auto is_cut = [&](Index slot) {
      return slot == pattern.banded() || !pooling_.is_tied(pattern.variable(slot));
    };
    for (auto& [id, island] : general_) {
      bool alone = true;
      for (const SparseEntry& entry : all[id].row) {
        const Index slot = pattern.slot(entry.index);
        if (slot >= pattern.banded()) continue;
        if (island.size() == 0) island = islands[slot];
        alone = alone && island.holds(slot);
      }
      if (island.size() == 0 || (alone && island.size() <= max_filled && is_cut(island.begin) && is_cut(island.end)))
        continue;
      for (const SparseEntry& entry : all[id].row) promoted.push_back(entry.index);
      island = {};
    }
    std::stable_sort(general_.begin(), general_.end(),
                     [](const General& a, const General& b) { return a.island.end < b.island.end; });
    return promoted;
  }

  Pooling pooling_;
  Elimination elimination_;
  std::vector<General> general_;
  Arrowhead factor_;
  std::vector<double> floor_;
  OuterProducts unstored_;
  Index size_ = 0; // The number of variables.
};

} // namespace mlt::detail
