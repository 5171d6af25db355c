/// \file
/// The optimiser applied to the likelihood.
#pragma once

#include <mlt/fit/estimation/agreement.hpp>
#include <mlt/fit/estimation/convergence_check.hpp>
#include <mlt/fit/estimation/describe_search.hpp>
#include <mlt/fit/estimation/straight_start.hpp>
#include <mlt/fit/status.hpp>

namespace mlt::detail {

struct Optimum {
  Vector phi;
  Evaluation loss; ///< Of minus the log-likelihood, without the penalty. Its Hessian is the observed information.
  std::vector<LinearConstraint> active;
  Convergence convergence;
  bool stale_hessian = false; ///< It may be that of an earlier point.
  /// What stands for an indefinite observed information wherever degrees of freedom are counted.
  std::optional<Arrowhead> definite_information{};
  std::vector<Index> diverging{}; ///< Strata whose own coefficients diverged, while the others came to rest.
};

/// Whether a boundary of the parameters may well lie higher than a maximum inside, so that it is worth a second search.
inline bool is_small_sample(const RowCounts& rows) { return rows.informative() <= 500; }

/// The design and the data must outlive it. The constraints and the penalty may be changed between runs.
class Estimator {
public:
  Constraints constraints;
  InnerPenalty penalty;

  Estimator(const Design& design, const Dataset& data, InnerPenalty inner, FitOptions options = {})
      : constraints(all_constraints(design)), penalty(std::move(inner)), engine_(design, data),
        options_(std::move(options)), rows_(static_cast<double>(data.census.rows.informative())),
        mean_weight_(data.census.rows.weight / rows_) {
    if (options_.max_iterations < 0)
      refuse({"'max_iterations' is ", options_.max_iterations, ": it cannot be negative"});
    if (engine_.integrator() != nullptr) engine_.integrator()->effort = Effort::search;
  }

  Engine& engine() { return engine_; }

  /// From start values of its own.
  Optimum maximise() {
    const Vector marginal = straightened(start_values(design(), data(), 1));
    std::optional<Vector> rough = fit_sample(marginal, 4);
    if (!rough && engine_.integrator() != nullptr) rough = fit_roughly(engine_.by_rows(), 1, marginal);
    for (const double caution : {0.0, 0.1}) { // The sample's maximum may rule out a row that it never saw.
      if (!rough) break;
      Vector start = along(*rough, caution, along(marginal, -1, *rough));
      for (const auto& component : design().components) component->improve_start(engine_.by_rows(), start);
      if (std::optional<Optimum> optimum = maximise_from(std::move(start))) return std::move(*optimum);
    }
    std::optional<Optimum> failure; // A search that got lost in rounding error often finds its way from elsewhere.
    for (const double flatness : {1.0, 30.0, 1e4}) {
      std::optional<Optimum> optimum =
          maximise_from(flatness == 1 ? marginal : start_values(design(), data(), flatness));
      if (!optimum) continue;
      const bool was_cut_short = optimum->convergence.iterations == options_.max_iterations &&
                                 options_.max_iterations < FitOptions().max_iterations;
      if (optimum->convergence.status != Status::not_converged || (was_cut_short && !failure))
        return std::move(*optimum);
      if (!failure) failure = std::move(optimum);
    }
    if (failure) return std::move(*failure);
    refuse({"no coefficients were found that meet the constraints and give every row a positive likelihood. ",
            design().settings.restrictions.empty()
                ? "Does the model lack an intercept, or do the offsets span hundreds of units?"
                : "Do the restrictions contradict each other, or the rise of h?"});
  }

  /// From a nearby optimum. Empty if no feasible point with a finite likelihood is found from there.
  std::optional<Optimum> maximise_from(Vector phi, const Evaluation* loss = nullptr) {
    Evaluation at;
    if (loss != nullptr) {
      at = *loss;
      penalty.add_to(phi, Derivatives::hessian, 1, at);
      rescale(at, 1 / mean_weight_);
    }
    const NewtonOptions newton{1e-14 * rows_, options_.max_iterations, loss != nullptr && design().size > 40};
    std::optional<NewtonResult> result = search(std::move(phi), std::move(at), newton);
    if (!result) return std::nullopt;
    std::vector<Index> diverging;
    const std::optional<Vector> divergence = settle(*result, newton, diverging);
    for (const auto& component : design().components)
      if (result->stop != Stop::cancelled && !divergence && diverging.empty())
        if (std::optional<Restart> restart = component->restart(engine_.by_rows(), constraints, result->x))
          try_restart(std::move(*restart), *result, newton);
    Convergence convergence = describe_search(engine_, *result, divergence);
    rescale(result->at, mean_weight_);
    penalty.add_to(result->x, Derivatives::hessian, -1, result->at);
    return Optimum{std::move(result->x),   std::move(result->at), std::move(result->active),
                   std::move(convergence), newton.reuse_hessian,  {},
                   std::move(diverging)};
  }

  /// One run of Newton's method on the likelihood of an engine, for components that search in stages. The progress
  /// callback counts its iterations from `earlier_iterations` on.
  std::optional<NewtonResult> run_stage(Engine& engine, Vector phi, const NewtonOptions& newton,
                                        int earlier_iterations) {
    return descend(engine, 1, std::move(phi), {}, newton, earlier_iterations);
  }

private:
  using Stop = NewtonResult::Stop;

  /// A step of this length on a log or logit scale reaches a limit to within rounding error, since e⁻⁴⁰ < ε.
  static constexpr double way_to_limit = 40;

  const Design& design() const { return engine_.design(); }
  const Dataset& data() const { return engine_.data(); }

  /// The optimiser sees a loss per mean weight, so that its tolerances do not depend on the scale of the weights.
  void evaluate(Engine& engine, double inflation, const Vector& phi, Derivatives wanted, Evaluation& out) const {
    engine.evaluate(phi, wanted, -inflation / mean_weight_, out);
    penalty.add_to(phi, wanted, 1 / mean_weight_, out);
    // Far out, a truncated row is the difference of two huge logarithms. Where that has no digits left, do not go.
    if (out.noise > 1e-8 * (rows_ + abs(out.value))) out.value = infinity;
    out.noise += out.approximation + (out.resolution < infinity ? out.resolution : 0);
  }

  /// Newton's method from φ, which `at` evaluates unless it is empty. A rough search reports no progress, unless
  /// `earlier_iterations` is given.
  std::optional<NewtonResult> descend(Engine& engine, double inflation, Vector phi, Evaluation at, NewtonOptions newton,
                                      std::optional<int> earlier_iterations = {}) {
    constexpr int report_job = -1; // The other jobs are the `Derivatives` wanted.
    constexpr int recession_job = -2;
    const Communicator& communicator = *data().workers.communicator;
    const auto loss = [&](const Vector& x, Derivatives wanted, Evaluation& out) {
      evaluate(engine, inflation, x, wanted, out);
    };
    const auto objective = [&](const Vector& x, Derivatives wanted, Evaluation& out) {
      communicator.summon(static_cast<int>(wanted), x);
      loss(x, wanted, out);
    };
    const auto proceed = [&](int iteration, double value, double gain) {
      if (!communicator.is_alone())
        communicator.summon(report_job, Vector{{static_cast<double>(iteration), value, gain}});
      const bool goes_on = !options_.progress || options_.progress({earlier_iterations.value_or(0) + iteration,
                                                                    -value * mean_weight_, gain * mean_weight_});
      return communicator.total(goes_on ? 0 : 1) == 0;
    };
    ConvergenceCheck check(engine.by_rows(), constraints, penalty, loss);
    const auto is_hopeless = [&](const Vector& x) {
      communicator.summon(recession_job, x);
      return check.is_hopeless(x);
    };
    if (!newton.rough || earlier_iterations) newton.proceed = proceed;
    if (!newton.rough) newton.is_hopeless = is_hopeless;

    NewtonResult result;
    if (!communicator.is_first()) result.at = at; // It may never be asked for a Hessian, but needs the pattern of one.
    communicator.lead(
        [&] {
          if (at.gradient.size() == 0) objective(phi, Derivatives::hessian, at);
          if (!std::isfinite(at.value) || !make_feasible(objective, constraints, phi, at)) return;
          Newton method(objective, at.hessian.shared_pattern(), constraints, scaled_l1(), newton);
          result = method.minimise(std::move(phi), std::move(at));
        },
        [&](int job, const Vector& x) {
          if (job == report_job) proceed(static_cast<int>(x[0]), x[1], x[2]);
          else if (job == recession_job) is_hopeless(x);
          else objective(x, static_cast<Derivatives>(job), result.at);
        });
    if (!communicator.is_alone()) agree(communicator, result);
    return result.x.size() == 0 ? std::nullopt : std::optional(std::move(result));
  }

  std::optional<NewtonResult> search(Vector phi, Evaluation at, const NewtonOptions& newton) {
    for (const auto& component : design().components)
      if (std::optional<NewtonResult> result; component->search(*this, phi, newton, result)) return result;
    return descend(engine_, 1, std::move(phi), std::move(at), newton);
  }

  Vector scaled_l1() const { return along(filled(penalty.l1.size()), 1 / mean_weight_, penalty.l1); }

  static void rescale(Evaluation& evaluation, double factor) {
    evaluation.value *= factor;
    evaluation.noise *= factor;
    evaluation.approximation *= factor;
    evaluation.resolution *= factor;
    for (double& entry : evaluation.gradient) entry *= factor;
    for (double& entry : evaluation.hessian.entries()) entry *= factor;
  }

  /// The maximum on one row in `2^halvings`, from which a few steps on all rows are enough.
  std::optional<Vector> fit_sample(const Vector& marginal, int halvings) {
    const double rows = std::ldexp(rows_, -halvings);
    if (rows < max(1000, 25 * static_cast<double>(design().size))) return std::nullopt;
    const Segments sample = thinned(data().segments, halvings);
    Engine engine(design(), data(), sample);
    const std::optional<Vector> rough = fit_sample(marginal, halvings + 4);
    return fit_roughly(engine, std::ldexp(1.0, halvings),
                       rough ? along(*rough, 0.02, along(marginal, -1, *rough)) : marginal);
  }

  /// The fit with straight response bases, where the model calls for that start. Otherwise the start as it is.
  Vector straightened(Vector start) {
    constexpr double enough_rows = 4000; // For the few coefficients of a line.
    const std::vector<SparseRow> bends = straightening_penalty(design(), data());
    if (bends.empty()) return start;
    const int halvings = std::max(std::ilogb(rows_ / enough_rows), 0);
    const Segments sample = thinned(data().segments, halvings);
    Engine engine(design(), data(), sample);
    const InnerPenalty own = penalty;
    const double unit = response_variable(data()).mean_weight(); // Unlike `mean_weight_`, it is 1 for frequencies.
    // The line comes first. It is then let go in stages, since a leap could land at any of several maxima.
    for (const double stiffness : {1e4 * data().census.rows.weight, 100 * unit, unit}) {
      for (const SparseRow& bend : bends) add_multiple(penalty.squares.emplace_back(), std::sqrt(stiffness), bend);
      const std::optional<NewtonResult> stage = descend(engine, std::ldexp(1.0, halvings), start, {},
                                                        {.tolerance = 1e-8, .max_iterations = 30, .rough = true});
      penalty = own;
      if (!stage || stage->stop != Stop::converged) break;
      start = stage->x;
    }
    return start;
  }

  /// A fit that is only as accurate as the sampling error of the engine's rows makes worthwhile.
  std::optional<Vector> fit_roughly(Engine& engine, double inflation, Vector start) {
    const std::optional<NewtonResult> result = descend(
        engine, inflation, std::move(start), {}, {.tolerance = 0.1 * inflation, .max_iterations = 15, .rough = true});
    const bool sound = result && result->stop == Stop::converged && (result->smallest_pivot > 1e-3 || inflation == 1);
    return sound ? std::optional(result->x) : std::nullopt;
  }

  /// Keeps some coefficients where they are, until the constraints are cut back.
  void hold(Span held, const Vector& phi) {
    for (Index j = held.begin; j < held.end; ++j) constraints.listed.push_back({{{j, 1.0}}, phi[j], true});
  }

  /// Returns the direction in which the search diverged, if it did. Strata that do so by themselves go into `diverging`
  /// instead. If they made the search fail, it goes on with their coefficients held where they are.
  std::optional<Vector> settle(NewtonResult& result, const NewtonOptions& newton, std::vector<Index>& diverging) {
    const auto loss = [&](const Vector& x, Derivatives wanted, Evaluation& out) {
      evaluate(engine_, 1, x, wanted, out);
    };
    ConvergenceCheck check(engine_.by_rows(), constraints, penalty, loss);
    const std::size_t listed = constraints.listed.size();
    std::optional<Vector> divergence;
    int iterations = 0;
    for (int round = 0; result.stop != Stop::cancelled; ++round) {
      divergence = check.diverging_direction(result);
      // Next to such a limit the likelihood is level, so the last steps may just as well have led away from it.
      for (const double sign : {1.0, -1.0}) {
        if (!divergence || result.stop != Stop::converged || !has_valid_limit(result.x, sign * *divergence)) continue;
        result.x += sign * way_to_limit / largest_magnitude(*divergence) * *divergence;
        loss(result.x, Derivatives::hessian, result.at);
        divergence.reset();
      }
      if (result.stop == Stop::converged && !divergence) break;
      const std::optional<std::vector<Index>> more = check.diverging_strata(result, divergence);
      if (!more) break;
      diverging.insert(diverging.end(), more->begin(), more->end());
      if (result.stop == Stop::converged) divergence.reset();
      if (result.stop == Stop::converged || more->empty() || round == 20) break;
      for (const Index stratum : *more) hold(Strata(design()).coefficients(stratum), result.x);
      std::optional<NewtonResult> next = descend(engine_, 1, result.x, result.at, newton);
      if (!next) break;
      iterations += std::exchange(result, std::move(*next)).iterations;
    }
    constraints.listed.resize(listed);
    result.iterations += iterations;
    if (!divergence && diverging.empty()) return check.way_to_pole(result);
    return divergence;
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
             other->at.value + other->l1_term < result.at.value + result.l1_term - 1e-6;
    };
    const std::size_t listed = constraints.listed.size();
    hold(restart.held, restart.start);
    std::optional<NewtonResult> other = search(std::move(restart.start), {}, newton);
    constraints.listed.resize(listed);
    if (restart.may_be_saddle && is_better(other)) {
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
  FitOptions options_;
  double rows_;
  double mean_weight_;
};

/// Estimates any smoothing parameters of a design, and maximises the likelihood. The estimator belongs to that design.
/// `start` is a nearby optimum, or null.
inline Optimum estimate(Design& design, Estimator& estimator, const Vector* start = nullptr) {
  for (const auto& component : design.components)
    if (Optimum result; component->estimate(design, estimator, start, result)) return result;
  std::optional<Optimum> optimum = start != nullptr ? estimator.maximise_from(*start) : std::nullopt;
  return optimum ? std::move(*optimum) : estimator.maximise();
}

} // namespace mlt::detail
