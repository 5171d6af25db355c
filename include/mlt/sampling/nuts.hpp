/// \file
/// The no-U-turn sampler of Hoffman and Gelman (2014), with multinomial draws as in Betancourt (2017).
#pragma once

#include <mlt/core/pack.hpp>
#include <mlt/core/random.hpp>
#include <mlt/core/special.hpp>
#include <mlt/sampling/log_density.hpp>

namespace mlt::detail {

/// A point with the log-density and its gradient.
struct Position {
  Vector z;
  Vector gradient;
  double value = 0;
};

/// How one transition went.
struct Transition {
  double acceptance = 0; ///< The mean over its steps, as they were before any was split.
  Index evaluations = 0;
  bool is_divergent = false;
  bool is_cut_short = false; ///< The trajectory had not turned at the greatest depth.
};

/// For a density that is about standard normal. It allocates only when it is made.
///
/// Next to a constraint the curvature changes by orders of magnitude, and no one step size suits. So a step whose
/// error in the energy is large is split in 2, 4, … until that is small, as in Bou-Rabee et al. (2025). If the way back
/// would be split less, the trajectory ends there, which keeps the chain reversible. A divergence is a step that no
/// splitting saves.
class Nuts {
public:
  Nuts(LogDensity& density, Index size, int max_depth)
      : density_(&density), ends_{blank(size), blank(size)}, start_(blank(size)), probe_(start_),
        stretches_(max_depth + 2, {start_.momentum, start_.momentum, start_.momentum, start_.at}) {}

  Transition move(Position& at, double step, std::mt19937_64& engine) {
    engine_ = &engine;
    report_ = {};
    steps_ = 0;
    ends_[0].at = at;
    for (double& entry : ends_[0].momentum) entry = normal_quantile(uniform(engine));
    ends_[1] = ends_[0];
    energy_ = ends_[0].energy();
    Stretch& whole = stretches_.back();
    Stretch& extension = stretches_.rbegin()[1];
    begin(whole, ends_[0]);
    bool goes_on = true;
    for (std::size_t depth = 0, side = 0; goes_on && depth + 2 < stretches_.size(); ++depth) {
      if (uniform(engine) < 0.5) side = 1 - side, whole.first.swap(whole.last);
      goes_on = grow(depth, ends_[side], side == 0 ? step : -step, extension) && join(whole, extension, true);
    }
    at = whole.chosen;
    report_.is_cut_short = goes_on;
    report_.acceptance /= steps_;
    return report_;
  }

private:
  static constexpr double tolerance = 2;
  static constexpr int max_halvings = 9;

  struct Phase {
    Position at;
    Vector momentum;

    double energy() const { return dot(momentum, momentum) / 2 - at.value; }
  };

  /// Part of a trajectory: its momenta, and the point that stands for it.
  struct Stretch {
    Vector first;
    Vector last;
    Vector sum;
    Position chosen;
    double log_weight = 0;
  };

  static Phase blank(Index size) { return {{filled(size), filled(size)}, filled(size)}; }

  void begin(Stretch& out, const Phase& phase) const {
    out.first = out.last = out.sum = phase.momentum;
    out.chosen = phase.at;
    out.log_weight = energy_ - phase.energy();
  }

  /// Makes 2^depth steps from an end. Returns whether they may be used.
  bool grow(std::size_t depth, Phase& end, double step, Stretch& out) {
    if (depth > 0)
      return grow(depth - 1, end, step, out) && grow(depth - 1, end, step, stretches_[depth]) &&
             join(out, stretches_[depth], false);
    if (!advance(end, step)) return false;
    begin(out, end);
    return true;
  }

  /// Appends b to a, and returns whether there is no U-turn: across both, or across either and one more point.
  bool join(Stretch& a, const Stretch& b, bool favours_new) {
    const double total = log_sum(a.log_weight, b.log_weight);
    if (uniform(*engine_) < exp(b.log_weight - (favours_new ? a.log_weight : total))) a.chosen = b.chosen;
    const auto is_straight = [](const Vector& sum, const Vector& more, const Vector& first, const Vector& last) {
      return dot(sum, first) + dot(more, first) > 0 && dot(sum, last) + dot(more, last) > 0;
    };
    const bool goes_on = is_straight(a.sum, b.sum, a.first, b.last) && is_straight(a.sum, b.first, a.first, b.first) &&
                         is_straight(b.sum, a.last, a.last, b.last);
    a.log_weight = total;
    a.last = b.last;
    a.sum += b.sum;
    return goes_on;
  }

  bool advance(Phase& phase, double step) {
    start_ = phase;
    int halvings = 0;
    bool is_accurate = leap(phase, step, 0);
    report_.acceptance += phase.energy() < infinity ? exp(min(0, energy_ - phase.energy())) : 0;
    ++steps_;
    while (!is_accurate && halvings < max_halvings) is_accurate = leap(phase = start_, step, ++halvings);
    report_.is_divergent = !is_accurate;
    for (int fewer = 0; is_accurate && fewer < halvings; ++fewer) {
      probe_ = phase;
      if (leap(probe_, -step, fewer)) return false;
    }
    return is_accurate;
  }

  /// 2^halvings leapfrog steps. Returns whether the energy was kept.
  bool leap(Phase& phase, double step, int halvings) {
    const double before = phase.energy();
    const double length = std::ldexp(step, -halvings);
    for (int i = 0; i < 1 << halvings; ++i) {
      phase.momentum += length / 2 * phase.at.gradient;
      phase.at.z += length * phase.momentum;
      phase.at.value = (*density_)(phase.at.z, phase.at.gradient);
      ++report_.evaluations;
      if (phase.at.value == -infinity) return false;
      phase.momentum += length / 2 * phase.at.gradient;
    }
    return abs(phase.energy() - before) <= tolerance;
  }

  LogDensity* density_;
  std::mt19937_64* engine_ = nullptr;
  std::array<Phase, 2> ends_;
  Phase start_;
  Phase probe_;
  std::vector<Stretch> stretches_; // One for each depth, and then the extension and the whole.
  double energy_ = 0;
  double steps_ = 0;
  Transition report_;
};

} // namespace mlt::detail
