/// \file
/// A semi-Markov process: the clock of the hazards starts again in each state.
#pragma once

#include <mlt/states/lattice_flows.hpp>

namespace mlt::detail {

/// Each question gets a lattice that ends at its time.
class Renewal final : public Process {
public:
  Renewal(StateGraph own_graph, std::vector<Hazard> own_hazards, StartingPoint own_origin)
      : Process(std::move(own_graph), std::move(own_hazards), own_origin), first_(*this, origin.state, origin.duration),
        has_steps_(hazards[0].distribution.is_discrete()), unit_(has_steps_ ? common_unit() : 0) {
    for (Index s = 0; s < graph.count_states(); ++s) later_.emplace_back(*this, s, 0);
    for (const Hazard& hazard : hazards) {
      const Transformation& h = transformation_of(hazard.distribution);
      for (const double time : has_steps_ ? step_times(hazard) : std::vector{h.design().range.upper})
        farthest_ = max(farthest_, reach * time);
    }
  }

  double start() const override { return origin.time; }

  Occupancy at(double time) const override {
    constexpr double rounding = 1e-12; // A probability is a sum over the lattice, with errors of about this size.
    const double span = span_to(time);
    Occupancy result = has_steps_ || span == 0 ? flows_on(lattice_of_steps(span)).at(span) : extrapolated(span).first;
    for (double& probability : result.probability) probability = probability < rounding ? 0 : min(probability, 1);
    for (double& spent : result.time) spent = max(spent, 0);
    result.wait(max(time - origin.time - span, 0));
    return result;
  }

  /// A standard error needs fewer digits than its estimate, and so no extrapolation.
  void differentiate(std::span<const Probe> probes, Sensitivity add) const override {
    for (Probe probe : probes) {
      const double span = span_to(probe.time);
      if (span == 0) continue;
      if (largest_magnitude(probe.weights.time) > 0)
        probe.weights.probability += (probe.time - origin.time - span) * probe.weights.time;
      probe.time = span;
      flows_on(has_steps_ ? lattice_of_steps(span) : extrapolated(span).second).differentiate(probe, add);
    }
  }

  Exit draw_exit(Index state, double entered, double now, FunctionRef<double()> uniform) const override {
    const Exit own = later_[state].risks->draw_exit(0, 0, now - entered, uniform);
    return own.arrow == none ? own : Exit{max(entered + own.time, now), later_[state].arrows[own.arrow]};
  }

private:
  /// Predictions stay as they are beyond this multiple of the longest stay. Further out, rounding error would grow.
  static constexpr double reach = 1e5;
  static constexpr Index most_times = 4096; // The work goes with the square of their number.
  /// A lattice that makes the result exact is worth more work. This many days are 45 years.
  static constexpr Index most_exact_times = 16384;

  double span_to(double time) const { return std::clamp(time - origin.time, 0.0, farthest_); }
  LatticeFlows flows_on(Lattice lattice) const { return {graph, first_, origin.state, later_, lattice}; }
  static Lattice divided(double span, Index count) { return {count, span / static_cast<double>(count), false}; }

  /// A length of which all steps are multiples, as whole days are, or else 0.
  double common_unit() const {
    std::vector<double> times{0, origin.duration};
    for (const Hazard& hazard : hazards) std::ranges::copy(step_times(hazard), std::back_inserter(times));
    sort_distinct(times);
    times = representatives(times, times.back());
    double gap = infinity;
    for (std::size_t i = 1; i < times.size(); ++i) gap = min(gap, times[i] - times[i - 1]);
    for (double parts = 1; parts <= 64 && gap < infinity; ++parts) {
      const double unit = times.back() / std::round(times.back() * parts / gap);
      const auto is_multiple = [&](double time) { return abs(std::remainder(time, unit)) < 1e-6 * unit; };
      if (std::ranges::all_of(times, is_multiple)) return unit;
    }
    return 0;
  }

  Lattice lattice_of_steps(double span) const {
    if (span == 0) return {0, 1e-300, false};
    if (span > unit_ * most_exact_times) return divided(span, most_times);
    return {static_cast<Index>(span / unit_ + 1e-6), unit_, true};
  }

  /// Halves the width until the probabilities agree to four digits, and then removes the error of second order, which
  /// gains two more. It also returns the finest lattice.
  std::pair<Occupancy, Lattice> extrapolated(double span) const {
    Occupancy coarse = flows_on(divided(span, 128)).at(span);
    for (Index count = 256;; count *= 2) {
      Occupancy fine = flows_on(divided(span, count)).at(span);
      const Vector change = fine.probability - coarse.probability;
      if (largest_magnitude(change) < 2e-5 || count == most_times) {
        fine.probability += change / 3;
        fine.time += (fine.time - coarse.time) / 3;
        return {std::move(fine), divided(span, count)};
      }
      coarse = std::move(fine);
    }
  }

  Sojourn first_;
  std::vector<Sojourn> later_; // By state.
  bool has_steps_;
  double unit_;
  double farthest_ = 0;
};

} // namespace mlt::detail
