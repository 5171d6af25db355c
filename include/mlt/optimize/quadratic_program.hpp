/// \file
/// A primal active-set method for quadratic programmes.
#pragma once

#include <mlt/optimize/islands.hpp>
#include <mlt/optimize/working_set.hpp>

#include <optional>

namespace mlt::detail {

/// Minimises gᵀd + ½ dᵀ(H + μD)d + Σ l1ⱼ |xⱼ + dⱼ| over the feasible x + d, from a feasible x. D is the scale of H's
/// diagonal, and the damping μ grows until the form is positive definite on every face that is visited.
class QuadraticProgram {
public:
  /// Just enough to outweigh the rounding errors of a singular Hessian.
  static constexpr double least_damping = 1e-14;
  /// A Hessian that needed more damping than this is indefinite beyond its rounding error.
  static constexpr double indefinite_damping = 1e-7;

  struct Solution {
    Vector point;
    double gain = 0; ///< By how much the quadratic model fell.
    double damping = 0;
    bool optimal = false;
  };

  /// Every Hessian must have this pattern. `l1` is empty, or has a weight for each variable.
  QuadraticProgram(std::shared_ptr<const Pattern> pattern, Constraints constraints, Vector l1 = {})
      : l1_(std::move(l1)), kinks_(add_kinks(l1_, constraints)), set_(std::move(pattern), std::move(constraints)) {}

  Solution solve(const Arrowhead& hessian, const Vector& gradient, const Vector& x, double damping = least_damping) {
    hessian_ = &hessian;
    scale_ = hessian.diagonal();
    damping_.resize(x.size());
    for (Index j = 0; j < x.size(); ++j) {
      const double scale = max(abs(scale_[j]), 1e-6 * gradient[j] * gradient[j]);
      scale_[j] = scale > 1e-280 ? scale : 1;
    }
    for (int attempt = 0; attempt < 60; ++attempt, damping *= damping < 1e-6 ? 100 : 4) {
      // Against more than rounding error, a variable with no curvature of its own needs its share too.
      const double floor = damping > 1e-9 ? 1e-6 * largest_magnitude(scale_) : 0;
      for (Index j = 0; j < x.size(); ++j) damping_[j] = damping * max(scale_[j], floor);
      const Outcome outcome = descend(gradient, x);
      if (outcome == Outcome::indefinite) continue;
      // A path over several faces of an indefinite form can end uphill of the gradient.
      const double slope = dot(gradient, at_.x - x) + l1_norm(at_.x) - l1_norm(x);
      if (slope < 0 || at_.gain < 1e-6) return {at_.x, at_.gain, damping, outcome == Outcome::optimal};
    }
    return {x, 0, damping, false};
  }

  double l1_norm(const Vector& x) const {
    double total = 0;
    for (const Kink& kink : kinks_) total += l1_[kink.variable] * abs(x[kink.variable]);
    return total;
  }

  /// The share of the step from a feasible x to x + d that is feasible.
  double feasible_share(const Vector& x, const Vector& d) {
    const std::vector<Index> held = std::exchange(set_.members(), {});
    set_.rebuild();
    const double share = set_.obstacle(x, d).length;
    set_.members() = held;
    set_.rebuild();
    return share;
  }

  /// The next members describe the last solution.
  const Vector& scale() const { return scale_; }
  double smallest_pivot() const { return set_.face().smallest_pivot(); }

  /// The inequalities that are held. A variable that the l1 term holds at 0 is not among them.
  std::vector<LinearConstraint> active() const {
    std::vector<LinearConstraint> result;
    for (const Index id : set_.members())
      if (kinks_.empty() || id < kinks_.front().id || id > kinks_.back().id) result.push_back(set_.all()[id]);
    return result;
  }

  /// The largest part of a gradient that the solution's multipliers, none of the wrong sign, do not account for.
  double stationarity(Vector gradient) const {
    for (const Kink& kink : kinks_) add_multiple(gradient, l1_[kink.variable], set_.all()[kink.id].row);
    for (Index id = 0; id < std::ssize(lambda_); ++id)
      if (lambda_[id] > 0 || set_.all()[id].equality) add_multiple(gradient, -lambda_[id], set_.all()[id].row);
    return largest_magnitude(gradient);
  }

private:
  enum class Outcome { optimal, unfinished, indefinite };

  /// |x| is sign · x under the constraint sign · x ≥ 0. The sign turns where the other side of 0 is lower.
  struct Kink {
    Index variable;
    Index id;
  };

  struct Iterate {
    Vector x;
    Vector gradient;
    double gain = 0;
    double recent_gain = 0; // Since constraints were last let go.
  };

  static std::vector<Kink> add_kinks(const Vector& l1, Constraints& constraints) {
    std::vector<Kink> kinks;
    for (Index j = 0; j < l1.size(); ++j) {
      if (l1[j] == 0) continue;
      kinks.push_back({j, std::ssize(constraints.listed)});
      constraints.listed.push_back({{{j, 1.0}}});
    }
    return kinks;
  }

  Outcome descend(const Vector& gradient, const Vector& x) {
    at_ = {x, gradient, 0, infinity};
    lambda_.clear();
    for (const auto& [j, id] : kinks_) {
      const double sign = set_[id].row[0].value = (x[j] == 0 ? -gradient[j] : x[j]) < 0 ? -1 : 1;
      at_.gradient[j] += sign * l1_[j];
    }
    set_.restart(x);
    bool may_leap = true;
    bool degenerate = false;
    Index blocked_in = -1; // The dimension of the face on which the last step was cut short.
    for (Index iteration = 0; iteration < 200 + 40 * x.size(); ++iteration) {
      if (!find_step()) return Outcome::indefinite;
      if (set_.face().dimension() == blocked_in && !set_.be_more_lenient()) return Outcome::unfinished;
      const WorkingSet::Obstacle obstacle = set_.obstacle(at_.x, step_);
      blocked_in = -1;
      const bool worth_a_leap = may_leap && obstacle.length > 0 && obstacle.broken.size() > 2;
      if (worth_a_leap) may_leap = leap(obstacle);
      if (obstacle.length == 1) {
        move(at_, 1, step_);
      } else if (!(worth_a_leap && may_leap)) {
        blocked_in = set_.face().dimension();
        move(at_, obstacle.length, step_);
        hold(obstacle.first);
        continue;
      }

      set_.face().multipliers(set_.all(), at_.gradient, lambda_);
      turn_kinks();
      constexpr double no_gain =
          1e-22; // Far below the tolerance of any search, so only a degenerate vertex gains less.
      const bool stuck = at_.recent_gain < no_gain;
      if (stuck && degenerate) return Outcome::optimal;
      degenerate = stuck;
      may_leap = true;
      at_.recent_gain = 0;
      if (!stuck && relax_islands()) continue;
      if (!let_go()) return Outcome::optimal;
      if (const std::optional<Outcome> end = degenerate ? resolve_degeneracy() : std::nullopt) return *end;
    }
    return Outcome::unfinished;
  }

  void hold(const std::vector<Index>& ids) { std::ranges::copy(ids, std::back_inserter(set_.members())); }

  /// The step to the minimum on the face of the working set.
  bool find_step() {
    set_.rebuild();
    set_.face().snap(set_.all(), at_.x);
    if (!set_.face().is_simple_only()) return_to_face();
    return solve_on_face(at_.gradient);
  }

  /// Steps keep a general constraint only to their own rounding error. But where constraints nearly coincide, mending
  /// that would move the point far, and then it is done only if it must be.
  void return_to_face() {
    Vector point = at_.x;
    set_.face().project(set_.all(), point);
    if (largest_magnitude(point - at_.x) <= 1e-13 * largest_magnitude(at_.x) || !is_on_face(at_.x))
      at_.x = std::move(point);
  }

  bool solve_on_face(const Vector& gradient) {
    if (!set_.face().factorise(*hessian_, damping_)) return false;
    step_ = set_.face().solve(gradient);
    for (double& component : step_) component = -component;
    return true;
  }

  MLT_NOINLINE void move(Iterate& iterate, double length, const Vector& d) const {
    if (length == 0) return;
    Vector change = hessian_->times(d);
    for (Index j = 0; j < d.size(); ++j) change[j] += damping_[j] * d[j];
    const double gain = -length * (dot(iterate.gradient, d) + length / 2 * dot(change, d));
    iterate.x += length * d;
    iterate.gradient += length * change;
    iterate.gain += gain;
    iterate.recent_gain += gain;
  }

  /// Takes on every listed constraint that the whole step breaks, again and again until it breaks none. The point is
  /// kept if it is lower than the obstacle. This finds thousands of active constraints in a few factorisations.
  bool leap(const WorkingSet::Obstacle& obstacle) {
    const std::vector<Index> members = set_.members();
    const Vector step = step_;
    Iterate cautious = at_;
    move(cautious, obstacle.length, step);

    std::vector<Index> broken = obstacle.broken;
    while (!broken.empty()) {
      const Index dimension = set_.face().dimension();
      hold(broken);
      set_.rebuild();
      if (set_.face().dimension() >= dimension) break;
      Vector point = at_.x;
      set_.face().project(set_.all(), point);
      Iterate bold = at_;
      move(bold, 1, point - at_.x);
      if (!solve_on_face(bold.gradient)) break;
      point += step_;
      move(bold, 1, step_);
      bold.x = point;
      // From the feasible x, with the members that it would break counted as held.
      const WorkingSet::Obstacle next = set_.obstacle(at_.x, point - at_.x);
      if (next.length == 1 && bold.gain > cautious.gain && is_on_face(point)) {
        at_ = bold;
        return true;
      }
      broken = next.broken;
    }
    set_.members() = members;
    set_.rebuild();
    step_ = step;
    return false;
  }

  /// A face leaves out an equality that the others imply, which is only so at the point where it was built.
  bool is_on_face(const Vector& x) const {
    const auto holds = [&](const LinearConstraint& c) { return abs(slack(c, x)) <= tolerance(c, x); };
    return std::ranges::all_of(set_.all(), [&](const LinearConstraint& c) { return !c.equality || holds(c); }) &&
           std::ranges::all_of(set_.members(), [&](Index id) { return holds(set_.all()[id]); });
  }

  void turn_kinks() {
    for (const auto& [j, id] : kinks_) {
      if (lambda_[id] <= 2 * l1_[j]) continue;
      double& sign = set_[id].row[0].value;
      sign = -sign;
      at_.gradient[j] += 2 * sign * l1_[j];
      lambda_[id] = 2 * l1_[j] - lambda_[id];
    }
  }

  /// A multiplier in units in which its square is the gain from moving one variable.
  double pull(Index id) const {
    double stiffness = infinity;
    for (const auto& [index, value] : set_.all()[id].row) stiffness = min(stiffness, scale_[index] / (value * value));
    return lambda_[id] / std::sqrt(stiffness);
  }

  bool pulls_wrongly(Index id) const {
    constexpr double least_pull = 1e-11; // Releasing a constraint gains about its square, which is then no gain.
    return lambda_[id] < 0 && pull(id) < -least_pull;
  }

  /// Solves the small programme of each island in which a member pulls the wrong way, with the border held still.
  /// One common step would change the constraints of one island at a time. Returns false if there are few.
  bool relax_islands() {
    if (set_.has_families() || hessian_->pattern().banded() == 0) return false;
    if (std::ranges::none_of(set_.members(), [&](Index id) { return pulls_wrongly(id); })) return false;
    if (!islands_) islands_.emplace(set_.pattern(), set_.all());
    std::vector<char> chosen(islands_->count());
    for (const Index id : set_.members())
      if (pulls_wrongly(id) && islands_->of(id) != none) chosen[islands_->of(id)] = 1;
    if (std::ranges::count(chosen, 1) < 4) return false;
    std::erase_if(set_.members(), [&](Index id) { return islands_->of(id) != none && chosen[islands_->of(id)] != 0; });
    Vector point = at_.x;
    for (Index island = 0; island < islands_->count(); ++island) {
      if (chosen[island] == 0) continue;
      const Islands::Part part = islands_->part(island, *hessian_, damping_, at_.gradient, at_.x, set_.all());
      QuadraticProgram program(part.hessian.shared_pattern(), part.constraints);
      islands_->put_back(island, program.solve(part.hessian, part.gradient, part.x).point, point);
      for (const Index member : program.set_.members()) set_.members().push_back(islands_->constraints(island)[member]);
    }
    move(at_, 1, point - at_.x);
    at_.x = std::move(point);
    return true;
  }

  /// Lets go of the members that pull the wrong way, the strongest first and at most enough to double the face.
  bool let_go() {
    pulls_.clear();
    for (const Index id : set_.members())
      if (pulls_wrongly(id)) pulls_.push_back(pull(id));
    if (pulls_.empty()) return false;
    const Index count = std::min(std::ssize(pulls_), std::max<Index>(16, set_.face().dimension()));
    std::ranges::sort(pulls_);
    std::erase_if(set_.members(), [&](Index id) { return lambda_[id] < 0 && pull(id) <= pulls_[count - 1]; });
    return true;
  }

  /// Where more constraints are active than the face needs, trading them one for one can cycle. This finds the best
  /// step within the cone of all active constraints by the dual method of Lawson and Hanson, whose objective rises
  /// strictly, and leaves the working set that gives it. Returns the end of the whole descent if that fails.
  std::optional<Outcome> resolve_degeneracy() {
    std::vector<double> kept; // Multipliers, none negative. They are empty until the first such set is found.
    for (Index iteration = 0; iteration < 200 + 40 * step_.size(); ++iteration) {
      if (!find_step()) return Outcome::indefinite;
      Iterate end = at_;
      move(end, 1, step_);
      set_.face().multipliers(set_.all(), end.gradient, lambda_);
      const auto share = [&](Index id) { // The share of the way from `kept` to λ after which this multiplier is 0.
        if (!pulls_wrongly(id)) return 1.0;
        return id < std::ssize(kept) ? min(kept[id] / (kept[id] - lambda_[id]), 1 - epsilon) : 0.0;
      };
      double length = 1;
      for (const Index id : set_.members()) length = min(length, share(id));
      if (length < 1) std::erase_if(set_.members(), [&](Index id) { return share(id) == length; });
      if (length == 0) continue;
      kept.resize(lambda_.size());
      for (Index id = 0; id < std::ssize(kept); ++id) kept[id] = max(0, kept[id] + length * (lambda_[id] - kept[id]));
      if (length < 1) continue;
      const WorkingSet::Obstacle obstacle = set_.obstacle(at_.x, step_);
      if (obstacle.length > 0) return std::nullopt;
      hold(obstacle.first);
    }
    return Outcome::unfinished; // Rounding made it cycle.
  }

  Vector l1_;
  std::vector<Kink> kinks_;
  WorkingSet set_;
  std::optional<Islands> islands_; // Once they are needed.
  const Arrowhead* hessian_ = nullptr;
  Vector scale_;   // D
  Vector damping_; // μD
  Iterate at_;
  Vector step_;
  std::vector<double> lambda_;
  std::vector<double> pulls_;
};

} // namespace mlt::detail
