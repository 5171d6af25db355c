/// \file
/// The constraints that an active-set method holds with equality, and the search for the next.
#pragma once

#include <mlt/optimize/face.hpp>

namespace mlt::detail {

class WorkingSet {
public:
  /// What a step runs into.
  struct Obstacle {
    double length = 1;         ///< The feasible share of the step.
    std::vector<Index> first;  ///< The constraints that are met there.
    std::vector<Index> broken; ///< The listed constraints that the whole step would break.
  };

  WorkingSet(std::shared_ptr<const Pattern> pattern, Constraints constraints)
      : pattern_(std::move(pattern)), all_(std::move(constraints.listed)), families_(std::move(constraints.families)),
        listed_(std::ssize(all_)) {
    for (Index id = 0; id < listed_; ++id)
      if (all_[id].equality) equalities_.push_back(id);
  }

  const std::vector<LinearConstraint>& all() const { return all_; }
  LinearConstraint& operator[](Index id) { return all_[id]; }
  const Pattern& pattern() const { return *pattern_; }
  bool has_families() const { return !families_.empty(); }
  const Face& face() const { return face_; }
  Face& face() { return face_; }

  /// The inequalities that are held. After changing them, call `rebuild`.
  std::vector<Index>& members() { return members_; }
  const std::vector<Index>& members() const { return members_; }

  /// Holds the listed constraints that are active at x, and those from families that were held and still are active.
  void restart(const Vector& x) {
    leniency_ = 1;
    std::vector<LinearConstraint> generated;
    for (const Index id : members_)
      if (id >= listed_) generated.push_back(std::move(all_[id]));
    all_.resize(listed_);
    for (LinearConstraint& constraint : generated) all_.push_back(std::move(constraint));
    members_.clear();
    for (Index id = 0; id < std::ssize(all_); ++id)
      if (!all_[id].equality && is_active(all_[id], x)) members_.push_back(id);
  }

  /// Brings the face up to date, and lets go of redundant members.
  void rebuild() {
    members_.insert(members_.begin(), equalities_.begin(), equalities_.end());
    face_.hold(*pattern_, all_, members_);
    held_.assign(listed_, 0);
    Index kept = 0;
    for (const Index id : members_) {
      if (id < listed_) held_[id] = 1;
      if (!all_[id].equality) members_[kept++] = id;
    }
    members_.resize(kept);
  }

  /// For when a constraint that follows from the members still blocks a step, by rounding error. It widens what counts
  /// as that, and returns false if it is wide already.
  bool be_more_lenient() { return (leniency_ *= 10) <= 1000; }

  /// The ratio test for the step from x to x + d.
  Obstacle obstacle(const Vector& x, const Vector& d) {
    Obstacle result;
    const auto note = [&](Index id, double length) {
      if (length < result.length) result.first.clear();
      if (length <= result.length) result.first.push_back(id);
      result.length = min(result.length, length);
    };
    for (Index id = 0; id < listed_; ++id) {
      const double length = held_[id] != 0 || all_[id].equality ? 1 : reach(all_[id], x, d);
      if (length == 1) continue;
      result.broken.push_back(id);
      note(id, length);
    }
    // A family's least slack is concave along the step, so going back to the zero of the worst member converges.
    for (const ConstraintFamily& family : families_) {
      LinearConstraint nearest;
      double length = 1;
      while (length > 0) {
        LinearConstraint worst = family(x + length * d);
        const double shorter = reach(worst, x, d);
        if (shorter >= length) break;
        length = shorter;
        nearest = std::move(worst);
      }
      if (length == 1 || length > result.length) continue;
      all_.push_back(std::move(nearest));
      note(std::ssize(all_) - 1, length);
    }
    return result;
  }

private:
  /// The share of the step that an inequality allows. A violation at the level of rounding error does not count.
  double reach(const LinearConstraint& constraint, const Vector& x, const Vector& d) const {
    const double rate = dot(constraint.row, d);
    if (rate >= 0) return 1;
    const double room = slack(constraint, x);
    const double noise = tolerance(constraint, x);
    const bool exact = is_simple(constraint) && face_.is_simple_only();
    // A component of d that should be 0 may hold the rounding error of the largest.
    const double spill =
        leniency_ > 1 ? magnitude(constraint.row, filled(d.size(), epsilon * largest_magnitude(d))) : 0;
    const double margin = exact ? 0 : leniency_ * (noise + 1e-11 * magnitude(constraint.row, d) + spill);
    if (max(room, 0) + rate >= -margin) return 1;
    return room <= noise ? 0 : min(room / -rate, 1 - epsilon);
  }

  std::shared_ptr<const Pattern> pattern_;
  std::vector<LinearConstraint> all_; // The listed ones, then those that families gave.
  std::vector<ConstraintFamily> families_;
  Index listed_;
  std::vector<Index> equalities_;
  std::vector<Index> members_;
  std::vector<char> held_;
  Face face_;
  double leniency_ = 1;
};

} // namespace mlt::detail
