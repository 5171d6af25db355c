/// \file
/// The Aalen-Johansen form of cumulative incidences, where hazards are steps.
#pragma once

#include <mlt/distribution/transformation.hpp>
#include <mlt/events/incidences.hpp>

namespace mlt::detail {

/// Each time has a probability of each cause among those who are left. Far from the data, covariates can take their
/// sum above 1, and they then share all that are left.
class StepIncidences final : public Incidences {
public:
  explicit StepIncidences(std::vector<Distribution> distributions) : Incidences(std::move(distributions)) {
    for (const Distribution& d : causes)
      std::ranges::copy(transformation_of(d).space().values, std::back_inserter(times_));
    sort_distinct(times_);
    std::erase(times_, infinity);
    hazards_.resize(count(), std::ssize(times_));
    for (Index i = 0; i < hazards_.cols(); ++i) {
      double total = 0;
      for (Index k = 0; k < count(); ++k) total += hazards_(k, i) = causes[k].hazard(times_[i]);
      multiply(&hazards_(0, i), 1 / max(total, 1), count());
      totals_.push_back(total);
      left_.push_back(left_.back() * max(1 - total, 0));
    }
  }

  double survival(double time) const override { return left_[steps_to(time)]; }

  double restricted_mean(double horizon) const override {
    double total = survival(horizon) * horizon;
    for (Index i = 0, end = steps_to(horizon); i < end; ++i) total += (left_[i] - left_[i + 1]) * times_[i];
    return total;
  }

  double operator()(const IncidenceSum& sum) const override {
    double total = 0;
    for (Index i = 0, end = steps_to(sum.time); i < end; ++i)
      if (const double mass = left_[i] * weighted(sum, i); mass != 0) total += mass * sum.gain(times_[i]);
    return total;
  }

  void differentiate(const IncidenceSum& asked, Sensitivity add) const override {
    IncidenceSum sum = asked;
    // Once nobody is left, more time adds a constant to what all causes take, and would only cost digits.
    if (sum.is_time_lost && survival(sum.time) == 0 && std::ranges::count(sum.weights, sum.weights[0]) == count())
      sum.time = times_[std::ranges::find(left_, 0.0) - left_.begin() - 1];
    double later = 0; // What one who outlasts a step adds.
    for (Index i = steps_to(sum.time) - 1; i >= 0; --i) {
      const double gain = sum.gain(times_[i]);
      const double now = gain * weighted(sum, i) + max(1 - totals_[i], 0) * later;
      const double before = SampleSpace::just_below(times_[i]);
      for (Index k = 0; k < count(); ++k) {
        if (hazards_(k, i) * left_[i] == 0) continue;
        const double by_hazard =
            left_[i] * (sum.weights[k] * gain - (totals_[i] > 1 ? now : later)) / max(totals_[i], 1);
        const double outlasted = causes[k].survival(before);
        add(k, times_[i], -by_hazard / outlasted);
        add(k, before, by_hazard / outlasted * (causes[k].survival(times_[i]) / outlasted));
      }
      later = now;
    }
  }

  std::pair<double, Index> draw(FunctionRef<double()> uniform) const override {
    const Index i = std::upper_bound(left_.begin(), left_.end(), uniform(), std::greater<>()) - left_.begin() - 1;
    if (i == hazards_.cols()) return {infinity, none};
    Index cause = none;
    double rest = uniform() * min(totals_[i], 1);
    for (Index k = 0; k < count() && rest > 0; ++k)
      if (hazards_(k, i) > 0) cause = k, rest -= hazards_(k, i);
    return {times_[i], cause};
  }

private:
  Index steps_to(double time) const { return std::ranges::upper_bound(times_, time) - times_.begin(); }
  double weighted(const IncidenceSum& sum, Index i) const { return dot(sum.weights.data(), &hazards_(0, i), count()); }

  std::vector<double> times_;
  Matrix hazards_;              // A column for each time.
  std::vector<double> totals_;  // The sums over the causes, before any sharing.
  std::vector<double> left_{1}; // Before each time, and after the last.
};

} // namespace mlt::detail
