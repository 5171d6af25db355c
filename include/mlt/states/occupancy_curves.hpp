/// \file
/// Confidence intervals for the probabilities of states and the times in them, by the delta method.
#pragma once

#include <mlt/fit/covariance/survival_gradients.hpp>
#include <mlt/inference/curve.hpp>
#include <mlt/states/across_transitions.hpp>

namespace mlt::detail {

/// An estimate, with the room that it has below and above it.
struct Bounded {
  double value;
  std::array<double, 2> room;
};

/// At one row of covariates. The record must outlive it.
class OccupancyCurves {
public:
  /// `process` is that of the row.
  OccupancyCurves(const HazardsRecord& record, std::shared_ptr<const Process> process, const Row& row)
      : record_(record), process_(std::move(process)) {
    for (const Fit& own : record_.fits) {
      state_of(own).inverse();
      cases_.push_back(case_of(parameters_of(own), row));
    }
  }

  /// The probability of a state, or with `is_time` the expected time in it. The room above is what the other states
  /// have, which spares a subtraction from the whole.
  Bounded share_of(Index state, bool is_time, double time) const {
    const Occupancy all = process_->at(time);
    const Vector& own = is_time ? all.time : all.probability;
    double others = 0;
    for (Index s = 0; s < own.size(); ++s) others += s == state ? 0 : own[s];
    return {own[state], {own[state], others}};
  }

  /// `estimate(time)` must move with `share_of(state, is_time, time)`, or against it.
  Curve tabulate(Index state, bool is_time, const Column& grid, double level,
                 FunctionRef<Bounded(double)> estimate) const {
    if (grid.is_categorical()) refuse({"the 'grid' takes times, not labels"});
    const Vector blank(grid.size());
    Curve result{to_vector(grid), blank, blank, blank, {}, Reference().critical_value(level), blank};
    for (Index i = 0; i < grid.size(); ++i) {
      Probe probe{checked_time(grid[i], is_time), Occupancy(record_.graph.count_states())};
      (is_time ? probe.weights.time : probe.weights.probability)[state] = 1;
      const auto [value, room] = estimate(grid[i]);
      const double error = result.standard_error[i] = std::isfinite(value) ? standard_error(probe) : infinity;
      const bool is_at_top = room[1] <= 1e-14 * value && error < infinity; // The room above is only rounding error.
      const Interval limits = limits_within(value, room, is_at_top ? 0 : result.critical_value * error);
      result.estimate[i] = value, result.lower[i] = limits.lower, result.upper[i] = limits.upper;
      result.determined.push_back(error < infinity);
    }
    return result;
  }

  /// `share_of` on a grid.
  Curve of_state(Index state, bool is_time, const Column& grid, double level) const {
    return tabulate(state, is_time, grid, level, [&](double time) { return share_of(state, is_time, time); });
  }

private:
  double standard_error(const Probe& probe) const {
    std::vector<SurvivalGradients> sums;
    for (const Fit& own : record_.fits) sums.emplace_back(parameters_of(own), 1);
    process_->differentiate({&probe, 1}, [&](Index k, double time, double factor) {
      sums[k].add_logarithm(0, factor, cases_[k], process_->hazards[k].distribution, time);
    });
    std::vector<Vector> gradients;
    for (SurvivalGradients& sum : sums) gradients.push_back(sum.finish().front());
    return AcrossTransitions(record_, std::move(gradients)).standard_error(false).value_or(infinity);
  }

  const HazardsRecord& record_;
  std::shared_ptr<const Process> process_;
  std::vector<Case> cases_;
};

} // namespace mlt::detail
