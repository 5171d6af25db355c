/// \file
/// The course of a subject through the states, at given covariates.
#pragma once

#include <mlt/core/function_ref.hpp>
#include <mlt/core/random.hpp>
#include <mlt/data/column.hpp>
#include <mlt/states/graph.hpp>

namespace mlt {

namespace detail {
class Process;
} // namespace detail

/// A simulated history.
struct StateHistory {
  /// One stay in a state, over the times (start, stop].
  struct Stay {
    std::string from; ///< The state.
    double start = 0; ///< When the stay began, or the start of the prediction.
    double stop = 0;  ///< When it ended, or the horizon.
    std::string to;   ///< The next state. It is empty if the stay lasts until the horizon.
  };

  /// In order. The last is the stay at the horizon, which may be one in an absorbing state.
  std::vector<Stay> stays;

  /// The state at a time up to the horizon. At the time of a transition, that is the new state.
  const std::string& state_at(double time) const {
    if (stays.empty() || !(time <= stays.back().stop))
      detail::refuse({"the 'time' ", time, " lies beyond the horizon of the history"});
    return std::ranges::upper_bound(stays.begin(), stays.end() - 1, time, {}, &Stay::stop)->from;
  }
};

/// A multi-state model at one row of covariates and from one starting point, as a value that is safe to share between
/// threads. All times are those of the study, also if the clock of the hazards is reset.
class StateDistribution {
public:
  /// \cond
  explicit StateDistribution(std::shared_ptr<const detail::Process> process) : process_(std::move(process)) {}
  friend const std::shared_ptr<const detail::Process>& process_of(const StateDistribution& d) { return d.process_; }
  /// \endcond

  /// The labels of the states.
  const std::vector<std::string>& states() const;

  /// The probability of each state at a time, in the order of `states`. They add up to 1.
  Vector probabilities(double time) const;
  /// The probability of one state at a time.
  double probability(const StateLabel& state, double time) const { return probabilities(time)[index_of(state)]; }

  /// The expected time in each state from the start up to a finite horizon. They add up to the time between the two.
  Vector times_in_states(double horizon) const;
  /// The expected time in one state.
  double time_in_state(const StateLabel& state, double horizon) const {
    return times_in_states(horizon)[index_of(state)];
  }

  /// The rate of a transition among those in its first state, at a time on the model's clock. For steps it is a
  /// probability.
  double hazard(const StateLabel& from, const StateLabel& to, double time) const;

  /// A simulated history up to a horizon. It uses only the engine's bits.
  template <std::uniform_random_bit_generator Engine>
  StateHistory operator()(double horizon, Engine& engine) const {
    return draw(horizon, [&] { return detail::uniform(engine); });
  }

  /// `count` simulated histories.
  template <std::uniform_random_bit_generator Engine>
  std::vector<StateHistory> sample(Index count, double horizon, Engine& engine) const {
    if (count < 0) detail::refuse({"the 'count' of a sample is ", count});
    std::vector<StateHistory> histories;
    while (std::ssize(histories) < count) histories.push_back((*this)(horizon, engine));
    return histories;
  }

private:
  Index index_of(const StateLabel& state) const;
  StateHistory draw(double horizon, detail::FunctionRef<double()> uniform) const;

  std::shared_ptr<const detail::Process> process_;
};

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/states/state_distribution_inl.hpp>
#endif
