/// \file
/// A Markov process whose hazards are steps: the product integral of Aalen and Johansen (1978).
#pragma once

#include <mlt/data/near_ties.hpp>
#include <mlt/distribution/transformation.hpp>
#include <mlt/states/process.hpp>

namespace mlt::detail {

/// The times at which a nonparametric hazard has steps, in no order.
inline std::vector<double> step_times(const Hazard& hazard) {
  std::vector<double> times = transformation_of(hazard.distribution).space().values;
  std::erase(times, infinity);
  std::ranges::copy(hazard.certain_times, std::back_inserter(times));
  return times;
}

/// The probability of a transition at one time, for a subject who is at risk of it.
inline double step_at(const Hazard& hazard, double time) {
  return std::ranges::binary_search(hazard.certain_times, time) ? 1 : hazard.distribution.hazard(time);
}

/// A subject makes at most one transition at each time. Far from the data, covariates can take the sum of the hazards
/// out of a state above 1. Those transitions then share all who are in the state.
class StepChain final : public Process {
public:
  StepChain(StateGraph own_graph, std::vector<Hazard> own_hazards, StartingPoint own_origin)
      : Process(std::move(own_graph), std::move(own_hazards), own_origin), start_(origin.time) {
    list_steps();
    if (start_ == -infinity) start_ = times_.empty() || times_[0] > 0 ? 0 : SampleSpace::just_below(times_[0]);
    run_forward();
  }

  double start() const override { return start_; }

  Occupancy at(double time) const override {
    const Index passed = steps_to(time);
    Occupancy result(graph.count_states());
    std::copy_n(&probabilities_(0, passed), graph.count_states(), result.probability.data());
    std::copy_n(&spent_(0, passed), graph.count_states(), result.time.data());
    result.wait(max(time - time_of_column(passed), 0));
    return result;
  }

  /// Goes backwards in time. `worth` has what the probes will gain from a subject in each state.
  void differentiate(std::span<const Probe> probes, Sensitivity add) const override {
    Vector worth = filled(graph.count_states());
    Vector rate = worth; // The gain in each unit of time.
    double now = probes.back().time;
    const auto go_back_to = [&](double time) {
      for (Index s = 0; s < worth.size(); ++s) worth[s] += rate[s] == 0 ? 0 : rate[s] * (now - time);
      now = time;
    };
    auto probe = probes.rbegin();
    for (Index i = steps_to(now) - 1; i >= 0; --i) {
      for (; probe != probes.rend() && probe->time >= times_[i]; ++probe) {
        go_back_to(probe->time);
        worth += probe->weights.probability;
        rate += probe->weights.time;
      }
      go_back_to(times_[i]);
      step_back(i, worth, add);
    }
  }

  Exit draw_exit(Index state, double /*entered*/, double now, FunctionRef<double()> uniform) const override {
    const std::vector<double>& cumulative = cumulative_[state];
    const double reached = cumulative[steps_to(now)] - log(uniform());
    const Index i = std::ranges::upper_bound(cumulative, reached) - cumulative.begin() - 1;
    if (i == std::ssize(times_)) return {};
    Exit result{times_[i]};
    double rest = uniform() * totals_(state, i);
    for (const Step& step : steps_at(i))
      if (graph.arrows[step.arrow].from == state && rest > 0) result.arrow = step.arrow, rest -= step.hazard;
    return result;
  }

private:
  /// Hazards that add up to within this of 1 leave nobody. The estimates are accurate to about that.
  static constexpr double emptying = 1e-9;

  struct Step {
    double time; ///< As the transition's own fit has it.
    Index arrow;
    double hazard;
  };

  Index steps_to(double time) const { return std::ranges::upper_bound(times_, time) - times_.begin(); }
  double time_of_column(Index column) const { return column == 0 ? start_ : times_[column - 1]; }
  std::span<const Step> steps_at(Index i) const { return {steps_.data() + firsts_[i], steps_.data() + firsts_[i + 1]}; }

  /// The share of those in a state who are still there after time i.
  double staying(Index state, Index i) const { return totals_(state, i) > 1 - emptying ? 0 : 1 - totals_(state, i); }

  /// The share of those in its state who take a step of time i.
  double taking(const Step& step, Index i) const {
    const Index state = graph.arrows[step.arrow].from;
    return staying(state, i) == 0 ? step.hazard / totals_(state, i) : step.hazard;
  }

  /// Times of different transitions that differ only by rounding error count as one.
  void list_steps() {
    for (Index k = 0; k < graph.count_arrows(); ++k) {
      std::vector<double> times = step_times(hazards[k]);
      sort_distinct(times);
      for (const double time : times)
        if (const double hazard = time > start_ ? step_at(hazards[k], time) : 0; hazard > 0)
          steps_.push_back({time, k, hazard});
    }
    std::ranges::stable_sort(steps_, {}, &Step::time);
    for (Index j = 0; j < std::ssize(steps_); ++j) {
      if (j > 0 && are_near(times_.back(), steps_[j].time, steps_.back().time - steps_[0].time)) continue;
      times_.push_back(steps_[j].time);
      firsts_.push_back(j);
    }
    firsts_.push_back(std::ssize(steps_));
  }

  void run_forward() {
    constexpr double certain = 40; // More than minus the logarithm of any uniform draw.
    const Index states = graph.count_states();
    totals_.setZero(states, std::ssize(times_));
    probabilities_.setZero(states, std::ssize(times_) + 1);
    spent_ = probabilities_;
    probabilities_(origin.state, 0) = 1;
    cumulative_.assign(states, {0.0});
    for (Index i = 0; i < std::ssize(times_); ++i) {
      for (const Step& step : steps_at(i)) totals_(graph.arrows[step.arrow].from, i) += step.hazard;
      for (Index s = 0; s < states; ++s) {
        spent_(s, i + 1) = spent_(s, i) + probabilities_(s, i) * (times_[i] - time_of_column(i));
        probabilities_(s, i + 1) = probabilities_(s, i) * staying(s, i);
        cumulative_[s].push_back(cumulative_[s].back() + (totals_(s, i) == 0 ? 0 : min(-log(staying(s, i)), certain)));
      }
      for (const Step& step : steps_at(i)) {
        const auto [from, to] = graph.arrows[step.arrow];
        probabilities_(to, i + 1) += probabilities_(from, i) * taking(step, i);
      }
    }
  }

  /// Turns the worth of each state after time i into that before it. A hazard is 1 − S(t) / S(just below t).
  void step_back(Index i, Vector& worth, Sensitivity add) const {
    const Vector after = worth;
    for (Index s = 0; s < worth.size(); ++s) worth[s] *= staying(s, i);
    for (const Step& step : steps_at(i))
      worth[graph.arrows[step.arrow].from] += taking(step, i) * after[graph.arrows[step.arrow].to];
    for (const Step& step : steps_at(i)) {
      const auto [from, to] = graph.arrows[step.arrow];
      const double gain =
          staying(from, i) == 0 ? (after[to] - worth[from]) / totals_(from, i) : after[to] - after[from];
      const double by_logarithm = -probabilities_(from, i) * gain * (1 - step.hazard);
      if (by_logarithm == 0) continue;
      add(step.arrow, step.time, by_logarithm);
      add(step.arrow, SampleSpace::just_below(step.time), -by_logarithm);
    }
  }

  double start_;
  std::vector<Step> steps_;
  std::vector<double> times_;
  std::vector<Index> firsts_;                   // For each time, its first step. The last entry is their count.
  Matrix totals_;                               // By state and time, the sum of the hazards out of the state.
  Matrix probabilities_;                        // By state, at the start and after each time.
  Matrix spent_;                                // The expected times in the states, likewise.
  std::vector<std::vector<double>> cumulative_; // By state, minus the logarithm of the chance of staying so long.
};

} // namespace mlt::detail
