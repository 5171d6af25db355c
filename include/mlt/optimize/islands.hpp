/// \file
/// The parts of a quadratic programme that meet each other only through the border.
#pragma once

#include <mlt/core/arrowhead.hpp>
#include <mlt/optimize/constraints.hpp>

namespace mlt::detail {

/// The islands of a pattern, each with the constraints that involve it.
class Islands {
public:
  /// One island's programme, where all other variables keep their values.
  struct Part {
    Arrowhead hessian;
    Vector gradient;
    Vector x;
    Constraints constraints;
  };

  /// The pattern must outlive it.
  Islands(const Pattern& pattern, const std::vector<LinearConstraint>& all)
      : pattern_(&pattern), of_(all.size(), none) {
    std::vector<Index> at_slot;
    for (const Span slots : pattern.islands()) {
      if (slots.begin == std::ssize(at_slot)) islands_.push_back({slots});
      at_slot.push_back(count() - 1);
    }
    for (Index id = 0; id < std::ssize(all); ++id) {
      for (const SparseEntry& entry : all[id].row) {
        if (pattern.slot(entry.index) >= pattern.banded()) continue;
        const Index island = at_slot[pattern.slot(entry.index)];
        if (of_[id] == none) islands_[of_[id] = island].constraints.push_back(id);
        if (of_[id] != island) islands_[of_[id]].is_linked = islands_[island].is_linked = true;
      }
    }
  }

  Index count() const { return std::ssize(islands_); }
  const std::vector<Index>& constraints(Index island) const { return islands_[island].constraints; }

  /// A constraint's island, unless it has none, or some constraint links that to another.
  Index of(Index id) const { return of_[id] == none || islands_[of_[id]].is_linked ? none : of_[id]; }

  /// One island's part of the quadratic form with the Hessian H + diag(damping), and this gradient at x.
  Part part(Index island, const Arrowhead& hessian, const Vector& damping, const Vector& gradient, const Vector& x,
            const std::vector<LinearConstraint>& all) const {
    const auto [begin, end] = islands_[island].slots;
    std::vector<Index> first(end - begin);
    for (Index i = begin; i < end; ++i) first[i - begin] = pattern_->first(i) - begin;
    Part result{Arrowhead(std::make_shared<const Pattern>(end - begin, std::move(first))),
                Vector(end - begin),
                Vector(end - begin),
                {}};
    for (Index i = begin; i < end; ++i) {
      std::copy(hessian.band(i) + pattern_->first(i), hessian.band(i) + i + 1, result.hessian.border(i - begin));
      result.hessian.diagonal(i - begin) += damping[pattern_->variable(i)];
      result.gradient[i - begin] = gradient[pattern_->variable(i)];
      result.x[i - begin] = x[pattern_->variable(i)];
    }
    for (const Index id : constraints(island)) {
      LinearConstraint own{{}, all[id].bound, all[id].equality};
      for (const auto& [index, value] : all[id].row) {
        if (pattern_->slot(index) < end) own.row.push_back({pattern_->slot(index) - begin, value});
        else own.bound -= value * x[index];
      }
      result.constraints.listed.push_back(std::move(own));
    }
    return result;
  }

  /// Writes an island's values into a point of the whole programme.
  void put_back(Index island, const Vector& values, Vector& x) const {
    for (Index i = 0; i < values.size(); ++i) x[pattern_->variable(islands_[island].slots.begin + i)] = values[i];
  }

private:
  struct Island {
    Span slots;
    std::vector<Index> constraints{};
    bool is_linked = false;
  };

  const Pattern* pattern_;
  std::vector<Island> islands_;
  std::vector<Index> of_; // By constraint.
};

} // namespace mlt::detail
