/// \file
/// A Markov process whose hazards are smooth.
#pragma once

#include <mlt/states/smooth_piece.hpp>

#include <mutex>

namespace mlt::detail {

/// Time is cut into pieces that are as wide as their accuracy allows, and that end at the joints of the hazards. The
/// chain finds them as far as it is asked, and keeps the occupancy between them.
class SmoothChain final : public Process {
public:
  SmoothChain(StateGraph own_graph, std::vector<Hazard> own_hazards, StartingPoint own_origin)
      : Process(std::move(own_graph), std::move(own_hazards), own_origin),
        onset_(origin.time == -infinity ? earliest_risk() : -infinity) {
    Knot first{max(origin.time, onset_), Occupancy(graph.count_states())};
    first.occupancy.probability[origin.state] = 1;
    for (const Hazard& hazard : hazards) {
      const Transformation& h = transformation_of(hazard.distribution);
      std::ranges::copy(h.joints(), std::back_inserter(joints_));
      joints_.push_back(h.space().start);
      width_ = max(width_, h.design().response_unit());
    }
    joints_.push_back(latest);
    sort_distinct(joints_);
    start_ = first.time;
    knots_.push_back(std::move(first));
  }

  double start() const override { return start_; }

  Occupancy at(double time) const override {
    const double end = std::clamp(time, start_, latest);
    const Knot before = knot(knots_to(end) - 1);
    Occupancy result = end > before.time ? piece(before, end).last() : before.occupancy;
    for (double& probability : result.probability) probability = std::clamp(probability, 0.0, 1.0);
    if (has_closed_form()) result.probability[origin.state] = first_survival(end);
    if (time > end) result.wait(time - end);
    return result;
  }

  /// Goes backwards through the pieces. `by` has the derivatives of the later probes by the occupancy at a knot.
  void differentiate(std::span<const Probe> probes, Sensitivity add) const override {
    Occupancy by(graph.count_states());
    auto probe = probes.rbegin();
    const Index count = knots_to(std::clamp(probe->time, start_, latest));
    for (Index j = count - 1; j >= 0; --j) {
      const Knot before = knot(j);
      if (j + 1 < count) by.probability = piece(before, knot(j + 1).time).pull_back(by, add);
      for (; probe != probes.rend() && min(probe->time, latest) > before.time; ++probe) {
        const double end = min(probe->time, latest);
        Occupancy own = probe->weights;
        if (probe->time > end && largest_magnitude(own.time) > 0) own.probability += (probe->time - end) * own.time;
        if (has_closed_form()) differentiate_first(end, std::exchange(own.probability[origin.state], 0), add);
        by.probability += piece(before, end).pull_back(own, add);
        by.time += own.time;
      }
    }
  }

  /// The first of independent times.
  Exit draw_exit(Index state, double /*entered*/, double now, FunctionRef<double()> uniform) const override {
    Exit first;
    for (const Index k : graph.exits_of(state)) {
      const Distribution& whole = hazards[k].distribution;
      const double share = uniform();
      const double time = cumulative(k, now) == 0         ? max(whole.quantile(share), now)
                          : cumulative(k, now) < infinity ? whole.given_survival_to(now).quantile(share)
                                                          : now;
      if (time < first.time) first = {time, k};
    }
    return first;
  }

private:
  static constexpr double latest = 1e300;   // Probability at ∞ belongs to no transition.
  static constexpr double tolerance = 1e-7; // On the roughness of a piece, which leaves errors near 1e-13.

  struct Knot {
    double time;
    Occupancy occupancy;
  };

  /// The start of the hazards' axes. On the whole line, it is a time by which next to nothing has happened.
  double earliest_risk() const {
    double earliest = infinity;
    for (const Hazard& hazard : hazards) {
      const double start = transformation_of(hazard.distribution).space().start;
      earliest = min(earliest, start > -infinity ? start : hazard.distribution.quantile(1e-14));
    }
    return earliest < infinity ? max(earliest, -latest) : 0;
  }

  double cumulative(Index k, double time) const {
    const Distribution& own = hazards[k].distribution;
    return time > max(onset_, transformation_of(own).space().start) ? own.cumulative_hazard(time) : 0;
  }

  /// A starting state to which nobody returns has its probability in closed form, with all digits far into the tail.
  bool has_closed_form() const { return !graph.can_be_entered(origin.state); }

  double first_survival(double time) const {
    double total = 0;
    for (const Index k : graph.exits_of(origin.state))
      if (time > start_)
        total += cumulative(k, time) < infinity ? cumulative(k, time) - cumulative(k, start_) : infinity;
    return exp(-total);
  }

  void differentiate_first(double time, double weight, Sensitivity add) const {
    const double factor = weight == 0 ? 0 : weight * first_survival(time);
    for (const Index k : graph.exits_of(origin.state)) {
      if (factor != 0) add(k, time, factor);
      if (factor != 0 && start_ > onset_) add(k, start_, -factor);
    }
  }

  SmoothPiece piece(const Knot& from, double end) const { return {*this, onset_, {from.time, end}, from.occupancy}; }

  Knot knot(Index j) const {
    const std::scoped_lock lock(mutex_);
    return knots_[j];
  }

  /// The number of knots before a time, or 1 if it is the start.
  Index knots_to(double time) const {
    const std::scoped_lock lock(mutex_);
    while (knots_.back().time < time) advance();
    return std::max<Index>(std::ranges::lower_bound(knots_, time, {}, &Knot::time) - knots_.begin(), 1);
  }

  /// Adds a knot. The roughness of a smooth piece goes with the tenth power of its width. At a pole of a hazard it goes
  /// with a low power, so repeated failures shrink the piece ever faster.
  void advance() const {
    constexpr std::size_t most_knots = 100'000;
    const Knot& from = knots_.back();
    if (knots_.size() == most_knots)
      refuse<Undetermined>({"the probabilities of the states could not be followed beyond the time ", from.time});
    const double least = SmoothPiece::least_width(from.time);
    const double room = *std::ranges::upper_bound(joints_, from.time);
    double width = width_;
    for (double shrinking = 2;; shrinking = min(4 * shrinking, 256)) {
      const double end = min(from.time + max(width, least), room);
      const SmoothPiece trial = piece(from, end);
      const double excess = trial.roughness() / tolerance;
      if (excess <= 1 || end - from.time <= 2 * least) {
        const double growth = excess < 1e-5 ? 16 : std::clamp(0.9 * std::pow(excess, -0.1), 1.0, 4.0);
        const double next = max(end == room ? width : 0, growth * (end - from.time));
        knots_.push_back({end, trial.last()});
        width_ = min(next, latest);
        return;
      }
      width = (end - from.time) / shrinking;
    }
  }

  double onset_; // The cumulative hazards count as 0 up to here, so that any mass before it falls into the first piece.
  double start_ = 0;
  std::vector<double> joints_;
  mutable std::mutex mutex_;
  mutable std::vector<Knot> knots_;
  mutable double width_ = 0; // To try for the next piece.
};

} // namespace mlt::detail
