/// \file
/// The course of one subject through the states, given the hazard of each transition.
#pragma once

#include <mlt/core/function_ref.hpp>
#include <mlt/distribution/distribution.hpp>
#include <mlt/states/graph.hpp>

#include <span>

namespace mlt::detail {

/// The hazard of one transition at one row of covariates.
struct Hazard {
  Distribution distribution;           ///< Of the time that the transition would take if there were no other.
  std::vector<double> certain_times{}; ///< Where the hazard is 1 instead: see `certain_steps.hpp`.
};

/// Where predictions begin.
struct StartingPoint {
  Index state = 0;
  double time = -infinity; ///< With −∞, the process begins before any hazard acts.
  double duration = 0;     ///< How long the subject has been in the state by then.
};

/// Two numbers for each state, at one time.
struct Occupancy {
  Vector probability; ///< Of being in the state.
  Vector time;        ///< The expected time that was spent in the state since the start.

  explicit Occupancy(Index states) : probability(filled(states)), time(filled(states)) {}

  /// Lets time pass without any transition. An empty state gains nothing, even from an infinite span.
  void wait(double span) {
    for (Index s = 0; s < time.size(); ++s) time[s] += probability[s] == 0 ? 0 : probability[s] * span;
  }
};

/// A linear function of the occupancy at one time.
struct Probe {
  double time;
  Occupancy weights;
};

/// How a stay ends. One that never does has the time ∞ and no arrow.
struct Exit {
  double time = infinity;
  Index arrow = none;
};

/// A process is safe to share between threads, and no answer depends on the questions before it.
class Process {
public:
  /// Takes a transition, a time on its clock, and a derivative by the logarithm of its survivor function there.
  using Sensitivity = FunctionRef<void(Index, double, double)>;

  const StateGraph graph;
  const std::vector<Hazard> hazards; ///< By transition.
  const StartingPoint origin;

  virtual ~Process() = default;

  /// The time at which the process begins. Unlike `origin.time`, it is always finite.
  virtual double start() const = 0;

  /// Up to the start, the subject is in the starting state.
  virtual Occupancy at(double time) const = 0;

  /// Differentiates the sum of some probes, which are in the order of their times.
  virtual void differentiate(std::span<const Probe> probes, Sensitivity add) const = 0;

  /// Draws the end of a stay in a state that began at the time `entered`, and has lasted until `now`.
  virtual Exit draw_exit(Index state, double entered, double now, FunctionRef<double()> uniform) const = 0;

protected:
  Process(StateGraph own_graph, std::vector<Hazard> own_hazards, StartingPoint own_origin)
      : graph(std::move(own_graph)), hazards(std::move(own_hazards)), origin(own_origin) {}
};

inline double checked_time(double time, bool is_horizon) {
  if (std::isnan(time) || (is_horizon && std::isinf(time)))
    refuse({"the '", is_horizon ? "horizon" : "time", "' of a prediction is ", time});
  return time;
}

} // namespace mlt::detail
