/// \file
/// Newton's method under linear constraints.
#pragma once

#include <mlt/optimize/objective.hpp>
#include <mlt/optimize/quadratic_program.hpp>

namespace mlt::detail {

struct NewtonOptions {
  double tolerance = 1e-14; ///< On the gain that the next step promises.
  int max_iterations = 500;
  bool reuse_hessian = false; ///< Keep a Hessian while it gives fast progress: for a good start and a costly Hessian.
  /// Called with the iteration, the value and the promised gain. Returning false cancels.
  std::function<bool(int, double, double)> proceed{};
  bool rough = false; ///< Stop at the tolerance even if the step is long, and take that step untested.
};

struct NewtonResult {
  enum class Stop { converged, stalled, iteration_limit, cancelled };
  Stop stop = Stop::iteration_limit;
  Vector x;
  Evaluation at; ///< At x, or before a last step too small to change it. The value leaves out the l1 term.
  int iterations = 0;
  double residual = 0; ///< Of the KKT conditions, where `at` was evaluated.
  double smallest_pivot = 0;
  List<LinearConstraint> active;
  /// The way made since the gain became negligible, or else in the last iterations. Empty if the steps vanished.
  Vector drift;
};

/// Minimises f(x) + Σ l1ⱼ |xⱼ|. Each step solves a quadratic programme and is followed by a line search, so every
/// iterate is feasible.
class Newton {
public:
  Newton(Objective objective, Index size, Constraints constraints, Vector l1, NewtonOptions options)
      : objective_(objective), program_(size, std::move(constraints), std::move(l1)), options_(std::move(options)) {}

  /// x is feasible, and `at` is the finite evaluation there.
  NewtonResult minimise(Vector x, Evaluation at) {
    state_.x = std::move(x);
    state_.at = std::move(at);
    state_.stop = iterate();
    state_.residual = program_.stationarity(state_.at.gradient);
    state_.smallest_pivot = state_.stop == Stop::converged ? program_.smallest_pivot() : 0;
    state_.active = program_.active();
    return std::move(state_);
  }

private:
  using Stop = NewtonResult::Stop;
  using Solution = QuadraticProgram::Solution;
  static constexpr double least_damping = QuadraticProgram::least_damping;

  Stop iterate() {
    double damping = least_damping;
    double previous_gain = infinity;
    int lingering = 0; // Steps since the gain became negligible.
    std::array<Vector, 2> landmarks{state_.x, state_.x};
    const auto drifting = [&](Stop stop) {
      state_.drift = along(state_.x, -1, landmarks[0]);
      return stop;
    };
    while (true) {
      const Solution step = program_.solve(state_.at.hessian, state_.at.gradient, state_.x, damping);
      if (options_.proceed && !options_.proceed(state_.iterations, state_.at.value, step.gain)) return Stop::cancelled;
      const bool negligible = step.gain <= options_.tolerance && step.optimal;
      if (negligible && damping > least_damping) {
        if (++resets_ > 20) return drifting(Stop::stalled);
        damping = least_damping;
        continue;
      }
      if (negligible && step.damping > 1e-7 && state_.iterations < options_.max_iterations && leave_saddle(step))
        continue;
      if (negligible && (options_.rough || is_short(step.point))) {
        finish(step);
        return Stop::converged;
      }
      if (negligible && lingering++ == 0) landmarks = {state_.x, state_.x};
      if (negligible && (lingering > 5 || state_.iterations >= options_.max_iterations))
        return drifting(Stop::converged);
      if (state_.iterations >= options_.max_iterations) return drifting(Stop::iteration_limit);

      fresh_hessian_ = !options_.reuse_hessian || negligible || step.gain > 0.02 * previous_gain;
      previous_gain = fresh_hessian_ ? infinity : step.gain;
      const double length = search(step);
      if (length > 0) {
        if (++state_.iterations % 10 == 0 && lingering == 0) landmarks = {landmarks[1], state_.x};
        if (length == 1) damping = max(least_damping, damping / 100);
        if (length < 0.01) damping = max(1e-10, 100 * damping);
      } else if (negligible) {
        return drifting(Stop::converged);
      } else if ((damping = max(1e-8, 1000 * step.damping)) > 1e16) {
        return drifting(Stop::stalled);
      }
    }
  }

  bool is_short(const Vector& target) const {
    for (Index j = 0; j < target.size(); ++j)
      if (abs(target[j] - state_.x[j]) > 1e-5 * (1 + 1e-3 * abs(state_.x[j]))) return false;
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
    const Vector direction = along(step.point, -1, state_.x);
    for (double length = 1; length > 1e-6 && largest_magnitude(direction) > 0;) {
      Vector point = length == 1 ? step.point : along(state_.x, length, direction);
      const double change = rise(point);
      if (change <= -1e-4 * length * step.gain) {
        accept(std::move(point));
        return length;
      }
      const double slope = 2 * step.gain * length; // Of the parabola through both ends.
      length *= change == infinity ? (length > 0.2 ? 0.5 : 0.1) : std::clamp(slope / (2 * (change + slope)), 0.1, 0.5);
    }
    return 0;
  }

  /// At a stationary point with an indefinite Hessian, a tilted gradient gives a step that is mostly along the most
  /// negative curvature, since the damping barely outweighs it. Inverse iteration removes the rest.
  [[gnu::cold]] bool leave_saddle(const Solution& step) {
    fresh_hessian_ = true;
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
        direction = along(point, -1, state_.x);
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
  int resets_ = 0;
};

} // namespace mlt::detail
