/// \file
/// Newton's method under linear constraints.
#pragma once

#include <mlt/optimize/objective.hpp>
#include <mlt/optimize/quadratic_program.hpp>

#include <optional>

namespace mlt::detail {

struct NewtonOptions {
  double tolerance = 1e-14; ///< On the gain that the next step promises.
  int max_iterations = 500;
  bool reuse_hessian = false; ///< Keep a Hessian while it gives fast progress: for a good start and a costly Hessian.
  /// Called with the iteration, the value and the promised gain. Returning false cancels.
  FunctionRef<bool(int, double, double)> proceed{};
  /// Asked after 32 iterations, after 64 and so on, whether there is no minimum to find from this point.
  FunctionRef<bool(const Vector&)> is_hopeless{};
  bool rough = false; ///< Stop at the tolerance even if the step is long, and take that step untested.
};

struct NewtonResult {
  enum class Stop { converged, stalled, iteration_limit, cancelled, abandoned };
  Stop stop = Stop::iteration_limit;
  Vector x;
  Evaluation at; ///< At x, or before a last step too small to change it. The value leaves out the l1 term.
  int iterations = 0;
  double residual = 0; ///< The residual of the KKT conditions, where `at` was evaluated.
  double smallest_pivot = 0;
  std::vector<LinearConstraint> active;
  /// The way made since the gain became negligible, or else in the last iterations. Empty if the steps vanished.
  Vector drift;
  double l1_term = 0;
};

/// Minimises f(x) + Σ l1ⱼ |xⱼ|. Each step solves a quadratic programme and is followed by a line search, so every
/// iterate is feasible.
class Newton {
public:
  Newton(Objective objective, std::shared_ptr<const Pattern> pattern, Constraints constraints, Vector l1,
         NewtonOptions options)
      : objective_(objective), program_(std::move(pattern), std::move(constraints), std::move(l1)), options_(options) {}

  /// x is feasible, and `at` is the finite evaluation there.
  NewtonResult minimise(Vector x, Evaluation at) {
    state_.x = std::move(x);
    state_.at = std::move(at);
    state_.stop = iterate();
    state_.residual = program_.stationarity(state_.at.gradient);
    state_.smallest_pivot = state_.stop == Stop::converged ? program_.smallest_pivot() : 0;
    state_.active = program_.active();
    state_.l1_term = program_.l1_norm(state_.x);
    return std::move(state_);
  }

private:
  using Stop = NewtonResult::Stop;
  using Solution = QuadraticProgram::Solution;
  static constexpr double least_damping = QuadraticProgram::least_damping;

  /// Beyond this damping a step is lost in the rounding error of x, so the search is stuck.
  static constexpr double max_damping = 1e16;
  /// A search that is stuck has still converged if it promises at most this multiple of the tolerance.
  static constexpr double stuck_allowance = 1e4;
  /// Newton's method squares the error, so after a step this short the error is about 1e-10.
  static constexpr double short_step = 1e-5;
  /// The share of the promised gain that a step must achieve: Armijo's condition with its customary constant.
  static constexpr double sufficient_gain = 1e-4;
  /// The line search gives up below this length, since more damping then gives a better direction.
  static constexpr double least_length = 1e-6;
  /// A step that multiplies the largest curvature by more than this has landed next to a pole.
  static constexpr double max_stiffening = 1e5;

  Stop iterate() {
    landmarks_ = {state_.x, state_.x};
    while (true) {
      const Solution step = program_.solve(state_.at.hessian, state_.at.gradient, state_.x, damping_);
      if (options_.proceed && !options_.proceed(state_.iterations, state_.at.value, step.gain)) return Stop::cancelled;
      if (damping_ == least_damping) undamped_gain_ = step.optimal ? step.gain : infinity;
      const bool negligible = step.gain <= options_.tolerance && step.optimal;
      if (state_.at.resolution > 0 && undamped_gain_ <= state_.at.resolution) {
        if (step.gain <= 1) finish(step); // A longer step would need a test, which rounding error rules out.
        return Stop::converged;
      }
      if (const std::optional<Stop> stop = negligible ? close_in(step) : advance(step)) return *stop;
      last_gain_ = step.gain;
    }
  }

  Stop drifting(Stop stop) {
    state_.drift = state_.x - landmarks_[0];
    return stop;
  }

  /// No step makes progress. That is a minimum if all that is promised is lost in rounding error.
  Stop stuck() {
    return drifting(undamped_gain_ <= stuck_allowance * options_.tolerance ? Stop::converged : Stop::stalled);
  }

  /// One iteration, or the reason to stop.
  std::optional<Stop> advance(const Solution& step) {
    if (state_.iterations >= options_.max_iterations) return drifting(Stop::iteration_limit);
    fresh_hessian_ = !options_.reuse_hessian || (!fresh_hessian_ && step.gain > 0.02 * last_gain_);
    const double length = search(step);
    if (length == 0) {
      // The trials may have refined an approximate objective, and then the value to beat is out of date.
      if (state_.at.approximation > 0 && rise(state_.x) < infinity) accept(state_.x);
      damping_ = max(1e-8, 1000 * step.damping);
      return damping_ > max_damping ? std::optional(stuck()) : std::nullopt;
    }
    if (length == 1) damping_ = max(least_damping, damping_ / 100);
    if (length < 0.01) damping_ = max(1e-10, 100 * damping_);
    const int iteration = ++state_.iterations;
    if (iteration % 10 == 0 && lingering_ == 0) {
      const double value = state_.at.value + program_.l1_norm(state_.x);
      if (std::exchange(landmark_value_, value) - value <= 100 * options_.tolerance + state_.at.noise) return stuck();
      landmarks_ = {landmarks_[1], state_.x};
    }
    const bool due = iteration >= 32 && (iteration & (iteration - 1)) == 0;
    if (due && options_.is_hopeless && options_.is_hopeless(state_.x)) return drifting(Stop::abandoned);
    return std::nullopt;
  }

  /// Takes a step once the promised gain is negligible. At a minimum the steps vanish too. Where they do not, a few
  /// more are taken to show the drift.
  std::optional<Stop> close_in(const Solution& step) {
    if (damping_ > least_damping) { // The damping may be what hides the gain.
      damping_ = least_damping;
      const bool would_repeat = std::exchange(reset_in_, state_.iterations) == state_.iterations;
      return ++resets_ > 8 || would_repeat ? std::optional(stuck()) : std::nullopt;
    }
    const bool may_go_on = state_.iterations < options_.max_iterations;
    fresh_hessian_ = true;
    if (step.damping > QuadraticProgram::indefinite_damping && may_go_on && leave_saddle(step)) return std::nullopt;
    // Steps that are short but shrink only by a steady factor may be closing in on the edge of the domain.
    const bool quadratic =
        step.gain <= 0.01 * last_gain_ || step.gain <= 1e-6 * options_.tolerance || options_.reuse_hessian;
    if (options_.rough || (quadratic && is_short(step.point))) {
      finish(step);
      return Stop::converged;
    }
    if (lingering_++ == 0) landmarks_ = {state_.x, state_.x};
    if (lingering_ > 5 || !may_go_on || search(step) == 0) return drifting(Stop::converged);
    ++state_.iterations;
    return std::nullopt;
  }

  static double stiffness(const Arrowhead& hessian) {
    double largest = 0;
    for (Index j = 0; j < hessian.size(); ++j) largest = max(largest, abs(hessian.diagonal(j)));
    return largest;
  }

  bool is_short(const Vector& target) const {
    for (Index j = 0; j < target.size(); ++j)
      if (abs(target[j] - state_.x[j]) > short_step * (1 + 1e-3 * abs(state_.x[j]))) return false;
    return true;
  }

  /// The last step squares the error, and is too short to need a test.
  void finish(const Solution& step) {
    state_.at.value += program_.l1_norm(state_.x) - program_.l1_norm(step.point) - step.gain;
    state_.x = step.point;
    ++state_.iterations;
  }

  /// How much higher the objective is at `point`, allowing for rounding. It leaves the evaluation in `trial_`.
  double rise(const Vector& point) {
    objective_(point, fresh_hessian_ ? Derivatives::hessian : Derivatives::gradient, trial_);
    if (!std::isfinite(trial_.value)) return infinity;
    // A step that lands next to a pole may gain overall, but Newton's method then only doubles its distance each time.
    if (fresh_hessian_ && stiffness(trial_.hessian) > max_stiffening * (1 + stiffness(state_.at.hessian)))
      return infinity;
    const double allowance = min(state_.at.noise, 2 * state_.at.noise - trial_.noise / 2);
    return trial_.value - state_.at.value + program_.l1_norm(point) - program_.l1_norm(state_.x) - allowance;
  }

  void accept(Vector point) {
    if (!fresh_hessian_) std::swap(trial_.hessian, state_.at.hessian);
    std::swap(trial_, state_.at);
    state_.x = std::move(point);
  }

  /// Backtracks until the objective falls by a share of the promised gain. Returns the length, or 0 on failure.
  double search(const Solution& step) {
    const Vector direction = step.point - state_.x;
    for (double length = 1; length > least_length && largest_magnitude(direction) > 0;) {
      Vector point = length == 1 ? step.point : state_.x + length * direction;
      const double change = rise(point);
      if (change <= -sufficient_gain * length * step.gain) {
        accept(std::move(point));
        if (length == 1 && -change > 1.8 * step.gain + 2 * state_.at.noise) go_further(direction);
        return length;
      }
      const double slope = 2 * step.gain * length; // The slope of the parabola through both ends.
      length *= change == infinity ? (length > 0.2 ? 0.5 : 0.1) : std::clamp(slope / (2 * (change + slope)), 0.1, 0.5);
    }
    return 0;
  }

  /// A step that gains twice its promise met no curvature but the damping's, so the minimum lies far beyond.
  void go_further(const Vector& direction) {
    for (double length = 4; length < 1e7; length *= 4) {
      const Vector way = length * direction;
      const double share = program_.feasible_share(state_.x, way);
      if (share * length < 1) return;
      Vector point = state_.x + share * way;
      if (!(rise(point) < -2 * state_.at.noise)) return;
      accept(std::move(point));
    }
  }

  /// At a stationary point with an indefinite Hessian, a tilted gradient gives a step that is mostly along the most
  /// negative curvature, since the damping barely outweighs it. Inverse iteration removes the rest.
  bool leave_saddle(const Solution& step) {
    const Vector scale = program_.scale();
    for (const double sign : {1.0, -1.0}) {
      Vector direction(scale.size());
      for (Index j = 0; j < scale.size(); ++j)
        direction[j] = sign * std::cos(static_cast<double>(j * j)) / std::sqrt(scale[j]);
      Vector point;
      for (int round = 0; round < 12; ++round) {
        double norm = 1e-300;
        for (Index j = 0; j < scale.size(); ++j) norm += scale[j] * direction[j] * direction[j];
        Vector tilted = state_.at.gradient;
        for (Index j = 0; j < scale.size(); ++j)
          tilted[j] -= 0.01 * step.damping * scale[j] * direction[j] / std::sqrt(norm);
        point = program_.solve(state_.at.hessian, tilted, state_.x, step.damping).point;
        direction = point - state_.x;
      }
      if (rise(point) < -2 * state_.at.noise - options_.tolerance) {
        accept(std::move(point));
        ++state_.iterations;
        return true;
      }
    }
    program_.solve(state_.at.hessian, state_.at.gradient, state_.x); // For the multipliers of the untilted problem.
    return false;
  }

  Objective objective_;
  QuadraticProgram program_;
  NewtonOptions options_;
  NewtonResult state_;
  Evaluation trial_;
  bool fresh_hessian_ = true;
  double damping_ = least_damping;
  double last_gain_ = infinity;
  double undamped_gain_ = infinity;
  int resets_ = 0;                  // How often the damping was reset.
  int reset_in_ = -1;               // The iteration of the last.
  int lingering_ = 0;               // Steps since the gain became negligible.
  std::array<Vector, 2> landmarks_; // Earlier iterates, from which the drift is measured.
  double landmark_value_ = infinity;
};

} // namespace mlt::detail
