/// \file
/// The search for the maximum of one design: its starts, its restarts, and its check for divergence.
#pragma once

#include <mlt/fit/estimation/advice.hpp>
#include <mlt/fit/estimation/convergence_check.hpp>
#include <mlt/fit/estimation/maximiser.hpp>
#include <mlt/fit/estimation/straight_start.hpp>

namespace mlt::detail {

/// Whether a boundary of the parameters may well lie higher than a maximum inside, so that it is worth a second search.
inline bool is_small_sample(const RowCounts& rows) { return rows.informative() <= 500; }

/// Adds constraints that keep coefficients where they are, and takes them away again when it is destroyed.
class HeldCoefficients {
public:
  explicit HeldCoefficients(Constraints& constraints) : listed_(constraints.listed), size_(listed_.size()) {}
  HeldCoefficients(const HeldCoefficients&) = delete;
  HeldCoefficients& operator=(const HeldCoefficients&) = delete;
  ~HeldCoefficients() {
    while (listed_.size() > size_) listed_.pop_back();
  }

  void add(Span held, const Vector& phi) {
    for (Index j = held.begin; j < held.end; ++j) listed_.push_back({{{j, 1.0}}, phi[j], true});
  }

private:
  std::vector<LinearConstraint>& listed_;
  std::size_t size_;
};

/// The design and the data must outlive it.
class Estimator : public Maximiser {
public:
  Estimator(const Design& design, const Dataset& data, StandardisedPenalty given, FitOptions options = {})
      : Maximiser(all_constraints(design), std::move(given), data.census.rows, *data.workers.communicator,
                  std::move(options)),
        engine_(design, data) {
    engine_.start_search();
  }

  Engine& engine() { return engine_; }

  /// From start values of its own.
  Optimum maximise() {
    const Vector marginal = straightened(start_values(design(), data(), 1));
    std::optional<Optimum> best; // A search that got lost in rounding error often finds its way from elsewhere.
    if (try_rough_starts(marginal, best)) return std::move(*best);
    // A flatter h brings rows that lie far out in a tail nearer to the centre, where their likelihood cannot underflow.
    for (const double flatness : {1.0, 30.0, 1e4})
      if (try_start({flatness == 1 ? marginal : start_values(design(), data(), flatness)}, best)) break;
    if (best) return std::move(*best);
    if (const Adjustment* const adjustment = engine_.adjustment())
      refuse({"the search found no start at which the likelihood is finite: ", adjustment->requirement()});
    refuse({"no coefficients were found that meet the constraints and give every row a positive likelihood. ",
            design().settings.restrictions.empty()
                ? "Does the model lack an intercept, or do the offsets span hundreds of units?"
                : "Do the restrictions contradict each other, or prevent h from increasing?"});
  }

  /// From a nearby optimum. Empty if no feasible point with a finite likelihood is found from there.
  std::optional<Optimum> maximise_from(Vector phi, const Evaluation* loss = nullptr) {
    NewtonOptions newton = full_search();
    newton.reuse_hessian = loss != nullptr && design().size > costly_hessian;
    Evaluation at = loss != nullptr ? as_loss(phi, *loss) : Evaluation();
    return maximise_with(std::move(phi), std::move(at), newton);
  }

  /// One run of Newton's method on the likelihood of an engine, for components that search in stages. The progress
  /// callback counts its iterations from `earlier_iterations` on.
  std::optional<NewtonResult> run_stage(Engine& engine, Vector phi, const NewtonOptions& newton,
                                        int earlier_iterations) {
    return run(engine, 1, std::move(phi), {}, newton, earlier_iterations);
  }

private:
  using Stop = NewtonResult::Stop;

  /// A step of this length on a log or logit scale reaches a limit to within rounding error, since e⁻⁴⁰ < ε.
  static constexpr double way_to_limit = 40;
  /// With more coefficients, a Hessian costs so much more than a gradient that a warm start keeps the one it was given.
  static constexpr Index costly_hessian = 40;
  /// A sample with a smaller pivot of the scaled Hessian hardly determines some direction, and is a poor start.
  static constexpr double least_sample_pivot = 1e-3;
  /// A large fit starts from the maximum of one row in 2⁴, on which a whole search costs less than one pass over all.
  static constexpr int sample_halvings = 4;
  /// A restart must gain this much log-likelihood. With less, it has found the same maximum again.
  static constexpr double least_restart_gain = 1e-6;

  struct Start {
    Vector phi;
    Evaluation at{}; ///< The loss at φ, or nothing.
  };

  const Design& design() const { return engine_.design(); }
  const Dataset& data() const { return engine_.data(); }

  /// Searches from a start, and returns whether no other start need be tried. `best` gets the result if that is so, or
  /// if it has none yet.
  bool try_start(Start start, std::optional<Optimum>& best) {
    std::optional<Optimum> optimum = maximise_with(std::move(start.phi), std::move(start.at), full_search());
    if (!optimum) return false;
    // A user who lowers the limit on iterations wants the fit to end there.
    const bool was_cut_short = optimum->convergence.iterations == options().max_iterations &&
                               options().max_iterations < FitOptions().max_iterations;
    const bool is_final = optimum->convergence.status != Status::not_converged || (was_cut_short && !best);
    if (is_final || !best) best = std::move(optimum);
    return is_final;
  }

  /// Calls `try_start` from a cheaper fit: the fit to a sample of the rows, or else the fit without latent variables.
  /// The latter has seen every row, so if a search fails from there, other starts would not help.
  bool try_rough_starts(const Vector& marginal, std::optional<Optimum>& best) {
    std::optional<NewtonResult> rough = fit_sample(marginal, sample_halvings);
    const bool is_sample = rough.has_value();
    if (!is_sample && engine_.integrator() != nullptr) rough = fit_roughly(engine_.by_rows(), 1, marginal);
    if (!rough) return false;
    // At the sample's maximum, a row that it never saw may have no likelihood, or so little that the search is stuck.
    // So a second start lies a tenth of the way back to the marginal distribution.
    Vector cautious = part_way(rough->x, marginal, 0.1);
    const auto is_last = [&](std::optional<Start> start) {
      return start && (try_start(std::move(*start), best) || (best && !is_sample));
    };
    return is_last(is_sample && has_hessian_of_sample() ? step_from_sample(std::move(*rough)) : improved(rough->x)) ||
           is_last(improved(std::move(cautious)));
  }

  /// The start φ, after each component has improved the values of its own coefficients.
  Start improved(Vector phi) {
    for (const auto& component : design().components) component->improve_start(engine_.by_rows(), phi);
    return {std::move(phi)};
  }

  /// `at` is the loss at φ, or is empty.
  std::optional<Optimum> maximise_with(Vector phi, Evaluation at, const NewtonOptions& newton) {
    std::optional<NewtonResult> result = search(std::move(phi), std::move(at), newton);
    if (!result) return std::nullopt;
    std::vector<Index> diverging;
    const std::optional<Vector> divergence = settle(*result, newton, diverging);
    for (const auto& component : design().components)
      if (result->stop != Stop::cancelled && !divergence && diverging.empty())
        if (std::optional<Restart> restart = component->restart(engine_.by_rows(), constraints, result->x))
          try_restart(std::move(*restart), *result, newton);
    Convergence verdict = verdict_on(
        *result, divergence ? std::optional(describe_divergence(design(), data(), *divergence)) : std::nullopt);
    for (const auto& component : design().components) component->review(engine_, *result, verdict);
    Optimum optimum = optimum_of(std::move(*result), std::move(verdict));
    optimum.stale_hessian = newton.reuse_hessian;
    optimum.diverging = std::move(diverging);
    return optimum;
  }

  /// `Maximiser::descend` on the rows of an engine, with the check for divergence.
  std::optional<NewtonResult> run(Engine& engine, double inflation, Vector phi, Evaluation at,
                                  const NewtonOptions& newton, std::optional<int> earlier_iterations = {}) {
    const auto loss = loss_of(engine, inflation);
    ConvergenceCheck check(engine.by_rows(), constraints, penalty, loss);
    const auto is_hopeless = [&](const Vector& x) { return check.is_hopeless(x); };
    return descend(loss, is_hopeless, std::move(phi), std::move(at), newton, earlier_iterations);
  }

  std::optional<NewtonResult> search(Vector phi, Evaluation at, const NewtonOptions& newton) {
    for (const auto& component : design().components)
      if (std::optional<NewtonResult> result; component->search(*this, phi, newton, result)) return result;
    return run(engine_, 1, std::move(phi), std::move(at), newton);
  }

  /// The maximum on one row in `2^halvings`, from which a few steps on all rows are enough.
  std::optional<NewtonResult> fit_sample(const Vector& marginal, int halvings) {
    if (std::ldexp(rows(), -halvings) < max(1000, 25 * static_cast<double>(design().size))) return std::nullopt;
    const Segments sample = thinned(data().segments, halvings);
    Engine engine(design(), data(), sample);
    const std::optional<NewtonResult> rough = fit_sample(marginal, halvings + sample_halvings);
    // A little of the marginal start keeps h′ above 0, so that rows outside the smaller sample have a density.
    return fit_roughly(engine, std::ldexp(1.0, halvings), rough ? part_way(rough->x, marginal, 0.02) : marginal);
  }

  /// Whether a sample's Hessian estimates that of all rows, and has the same pattern.
  bool has_hessian_of_sample() {
    return engine_.integrator() == nullptr && engine_.supplement() == nullptr && design().layout.by_level.empty();
  }

  /// A start that lies one step beyond the maximum of a sixteenth of the rows. That step takes the score of all rows
  /// and the Hessian of the sample, which saves a Hessian and gains nearly as much as Newton's step. The result is
  /// empty if the sample misleads.
  std::optional<Start> step_from_sample(NewtonResult sample) {
    // By chance alone, the sample's maximum loses (2⁴ − 1) / 2 in log-likelihood for each coefficient. If a step
    // promises several times as much, some rows outside the sample have next to no likelihood at that maximum.
    constexpr double most_gain_per_coefficient = 50;
    constexpr double never_converged = -1; // No gain is below this tolerance, so the step is always tested.
    const auto is_plausible = [&](int iteration, double /*value*/, double gain) {
      return iteration > 0 || gain < most_gain_per_coefficient * static_cast<double>(design().size);
    };
    loss_of(engine_)(sample.x, Derivatives::gradient, sample.at);
    std::optional<NewtonResult> next =
        run(engine_, 1, std::move(sample.x), std::move(sample.at),
            {.tolerance = never_converged, .max_iterations = 1, .proceed = is_plausible, .rough = true});
    if (!next || next->iterations == 0) return std::nullopt;
    return Start{std::move(next->x), std::move(next->at)};
  }

  /// The fit with straight response bases, where the model calls for that start. Otherwise the start as it is.
  Vector straightened(Vector start) {
    constexpr double enough_rows = 4000; // For the few coefficients of a line.
    const std::vector<SparseRow> bends = straightening_penalty(design(), data());
    if (bends.empty()) return start;
    const int halvings = std::max(std::ilogb(rows() / enough_rows), 0);
    const Segments sample = thinned(data().segments, halvings);
    Engine engine(design(), data(), sample);
    const StandardisedPenalty own = penalty;
    const double unit = response_variable(data()).mean_weight(); // Unlike `mean_weight()`, it is 1 for frequencies.
    // The line comes first. It is then let go in stages, since a leap could land at any of several maxima.
    for (const double stiffness : {1e4 * data().census.rows.weight, 100 * unit, unit}) {
      for (const SparseRow& bend : bends) add_multiple(penalty.squares.emplace_back(), std::sqrt(stiffness), bend);
      const std::optional<NewtonResult> stage =
          run(engine, std::ldexp(1.0, halvings), start, {}, {.tolerance = 1e-8, .max_iterations = 30, .rough = true});
      penalty = own;
      if (!stage || stage->stop != Stop::converged) break;
      start = stage->x;
    }
    return start;
  }

  /// A fit that is only as accurate as the sampling error of the engine's rows makes worthwhile.
  std::optional<NewtonResult> fit_roughly(Engine& engine, double inflation, Vector start) {
    std::optional<NewtonResult> result = run(engine, inflation, std::move(start), {},
                                             {.tolerance = 0.1 * inflation, .max_iterations = 15, .rough = true});
    const bool sound =
        result && result->stop == Stop::converged && (result->smallest_pivot > least_sample_pivot || inflation == 1);
    if (!sound) result.reset();
    return result;
  }

  /// Returns the direction in which the search diverged, if it did. Strata that do so by themselves go into `diverging`
  /// instead. If they made the search fail, it goes on with their coefficients held where they are.
  std::optional<Vector> settle(NewtonResult& result, const NewtonOptions& newton, std::vector<Index>& diverging) {
    const auto loss = loss_of(engine_);
    ConvergenceCheck check(engine_.by_rows(), constraints, penalty, loss);
    constexpr int max_rounds = 20; // Each round holds the strata that diverge fastest, and a few rounds find them all.
    HeldCoefficients held(constraints);
    std::optional<Runaway> runaway;
    int iterations = 0;
    for (int round = 0; result.stop != Stop::cancelled; ++round) {
      runaway = check.diverging_direction(result);
      if (runaway && result.stop == Stop::converged && move_to_valid_limit(runaway->direction, result)) runaway.reset();
      if (result.stop == Stop::converged && !runaway) break;
      const std::optional<std::vector<Index>> more = check.diverging_strata(result, runaway);
      if (!more) break;
      diverging.insert(diverging.end(), more->begin(), more->end());
      if (result.stop == Stop::converged) runaway.reset();
      if (result.stop == Stop::converged || more->empty() || round == max_rounds) break;
      for (const Index stratum : *more) held.add(Strata(design()).coefficients(stratum), result.x);
      std::optional<NewtonResult> next = run(engine_, 1, result.x, result.at, newton);
      if (!next) break;
      iterations += std::exchange(result, std::move(*next)).iterations;
    }
    result.iterations += iterations;
    if (runaway) return std::move(runaway->direction);
    return diverging.empty() ? check.way_to_pole(result) : std::nullopt;
  }

  /// Moves a result to the end of a direction if a component accepts that limit as a fit, and returns whether one does.
  bool move_to_valid_limit(const Vector& direction, NewtonResult& result) {
    // Next to such a limit the likelihood is level, so the last steps may just as well have led away from it.
    for (const double sign : {1.0, -1.0}) {
      if (!has_valid_limit(result.x, sign * direction)) continue;
      const double length = sign * way_to_limit / largest_magnitude(direction);
      add_multiple(result.x.data(), length, direction.data(), direction.size());
      loss_of(engine_)(result.x, Derivatives::hessian, result.at);
      return true;
    }
    return false;
  }

  bool has_valid_limit(const Vector& phi, const Vector& direction) {
    return std::ranges::any_of(design().components, [&](const auto& component) {
      return component->has_valid_limit(engine_.by_rows(), phi, direction);
    });
  }

  /// Replaces the result by the maximum that a restart reaches, if that is higher.
  void try_restart(Restart restart, NewtonResult& result, const NewtonOptions& newton) {
    const auto is_better = [&](const std::optional<NewtonResult>& other) {
      return other && other->stop == Stop::converged &&
             other->at.value + other->l1_term < result.at.value + result.l1_term - least_restart_gain;
    };
    std::optional<NewtonResult> other = [&] {
      HeldCoefficients held(constraints);
      held.add(restart.held, restart.start);
      return search(std::move(restart.start), {}, newton);
    }();
    if (restart.may_be_saddle && is_better(other)) {
      // On a saddle the score is 0, so the held coefficients need a nudge before they are set free.
      for (Index j = restart.held.begin; j < restart.held.end; ++j)
        other->x[j] = std::lerp(other->x[j], result.x[j], 0.01);
      other = search(other->x, {}, newton);
    }
    std::vector<Index> diverging;
    if (!other || (!is_better(other) && other->stop != Stop::cancelled)) return;
    if (settle(*other, newton, diverging) || !diverging.empty()) return;
    other->iterations += result.iterations;
    result = std::move(*other);
  }

  Engine engine_;
};

/// Estimates any smoothing parameters of the estimator's design, and maximises the likelihood. `start` has the
/// estimates of a nearby optimum, or is null.
inline Optimum estimate(Estimator& estimator, const Estimates* start = nullptr) {
  for (const auto& component : estimator.engine().design().components)
    if (Optimum result; component->estimate(estimator, start, result)) return result;
  std::optional<Optimum> optimum = start != nullptr ? estimator.maximise_from(start->phi) : std::nullopt;
  return optimum ? std::move(*optimum) : estimator.maximise();
}

} // namespace mlt::detail
