/// \file
/// The optimiser applied to the likelihood, and the verdict on where it ended.
#pragma once

#include <mlt/fit/advice.hpp>
#include <mlt/fit/agreement.hpp>
#include <mlt/fit/penalty.hpp>
#include <mlt/fit/runaway.hpp>
#include <mlt/fit/start.hpp>
#include <mlt/fit/status.hpp>

namespace mlt::detail {

struct Optimum {
  Vector phi;
  Evaluation loss; ///< Of minus the log-likelihood, without the penalty. Its Hessian is the observed information.
  std::vector<LinearConstraint> active;
  Convergence convergence;
  bool stale_hessian = false;  ///< It may be that of an earlier point.
  std::vector<Index> adrift{}; ///< Strata whose own coefficients ran away, while the others came to rest.
};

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
  }

  Engine& engine() { return engine_; }

  /// From start values of its own.
  Optimum maximise() {
    const Vector marginal = start_values(design(), data(), 1);
    if (const std::optional<Vector> rough = fit_sample(marginal, 4))
      for (const double caution : {0.0, 0.1}) // The sample's maximum may rule out a row that it never saw.
        if (auto optimum = maximise_from(along(*rough, caution, along(marginal, -1, *rough))))
          return std::move(*optimum);
    for (const double flatness : {1.0, 30.0, 1e4})
      if (auto optimum = maximise_from(flatness == 1 ? marginal : start_values(design(), data(), flatness)))
        return std::move(*optimum);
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
    std::optional<NewtonResult> result = descend(engine_, 1, std::move(phi), std::move(at), newton);
    if (!result) return std::nullopt;
    std::vector<Index> adrift;
    Convergence convergence = judge(*result, adrift);
    rescale(result->at, mean_weight_);
    penalty.add_to(result->x, Derivatives::hessian, -1, result->at);
    return Optimum{std::move(result->x),   std::move(result->at), std::move(result->active),
                   std::move(convergence), newton.reuse_hessian,  std::move(adrift)};
  }

private:
  using Stop = NewtonResult::Stop;
  static constexpr Index max_searched =
      400; // The search for a recession takes a pass over the rows for each coefficient.

  const Design& design() const { return engine_.design(); }
  const Dataset& data() const { return engine_.data(); }

  /// The optimiser sees a loss per mean weight, so that its tolerances do not depend on the scale of the weights.
  void evaluate(Engine& engine, double inflation, const Vector& phi, Derivatives wanted, Evaluation& out) const {
    engine.evaluate(phi, wanted, -inflation / mean_weight_, out);
    penalty.add_to(phi, wanted, 1 / mean_weight_, out);
    // Far out, a truncated row is the difference of two huge logarithms. Where that has no digits left, do not go.
    if (out.noise > 1e-8 * (rows_ + abs(out.value))) out.value = infinity;
  }

  /// Newton's method from φ, which `at` evaluates unless it is empty. A rough search is not watched.
  std::optional<NewtonResult> descend(Engine& engine, double inflation, Vector phi, Evaluation at,
                                      NewtonOptions newton) {
    constexpr int report_job = -1; // The other jobs are the `Derivatives` wanted.
    constexpr int recession_job = -2;
    const Team& team = *data().workers.team;
    const auto objective = [&](const Vector& x, Derivatives wanted, Evaluation& out) {
      team.summon(static_cast<int>(wanted), x);
      evaluate(engine, inflation, x, wanted, out);
    };
    const auto proceed = [&](int iteration, double value, double gain) {
      if (!team.is_alone()) team.summon(report_job, Vector{{static_cast<double>(iteration), value, gain}});
      const bool goes_on =
          !options_.progress || options_.progress({iteration, -value * mean_weight_, gain * mean_weight_});
      return team.total(goes_on ? 0 : 1) == 0;
    };
    const auto is_hopeless = [&](const Vector& x) {
      team.summon(recession_job, x);
      const std::optional<Vector> direction = recession(x, false);
      return direction && !moves_only_strata(*direction, 1e-6);
    };
    if (!newton.rough) newton.proceed = proceed, newton.is_hopeless = is_hopeless;

    NewtonResult result;
    team.lead(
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
    if (!team.is_alone()) agree(team, result);
    return result.x.size() == 0 ? std::nullopt : std::optional(std::move(result));
  }

  Vector scaled_l1() const { return along(filled(penalty.l1.size()), 1 / mean_weight_, penalty.l1); }

  static void rescale(Evaluation& evaluation, double factor) {
    evaluation.value *= factor;
    evaluation.noise *= factor;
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
    const double inflation = std::ldexp(1.0, halvings);
    // There is no point in being much more exact than the sample is.
    const std::optional<NewtonResult> result =
        descend(engine, inflation, rough ? along(*rough, 0.02, along(marginal, -1, *rough)) : marginal, {},
                {.tolerance = 0.1 * inflation, .max_iterations = 15, .rough = true});
    const bool sound = result && result->stop == Stop::converged && result->smallest_pivot > 1e-3;
    return sound ? std::optional(result->x) : std::nullopt;
  }

  Convergence judge(const NewtonResult& result, std::vector<Index>& adrift) {
    Convergence verdict{Status::converged, result.iterations, std::ssize(result.active), result.residual / rows_};
    if (result.stop == Stop::cancelled) {
      verdict.status = Status::cancelled;
      verdict.message = "the fit was cancelled by its progress callback";
    } else if (const std::optional<Vector> direction = runaway_direction(result)) {
      adrift = strata_adrift(result, *direction);
      if (!adrift.empty()) return verdict;
      verdict.status = Status::no_finite_maximum;
      verdict.runaways = moved_coefficients(design(), *direction);
      verdict.message = text({"no finite maximum: the likelihood keeps rising as the coefficients ",
                              quoted_list(verdict.runaways), " run away. ", runaway_advice(design(), data())});
    } else if (result.stop != Stop::converged) {
      verdict.status = Status::not_converged;
      verdict.message = text({"the fit did not converge: ",
                              result.stop == Stop::stalled ? "no step made progress" : "it reached 'max_iterations'",
                              " after ", result.iterations, " iterations, with a KKT residual of ",
                              to_text(verdict.kkt_residual, 2), ". Try a lower order or fewer terms"});
    }
    return verdict;
  }

  bool moves_only_strata(const Vector& direction, double tolerance) const {
    const Span own = Strata(design()).coefficients();
    for (Index j = 0; j < design().size; ++j)
      if (!own.holds(j) && abs(direction[j]) > tolerance) return false;
    return Strata(design()).count() > 1;
  }

  /// Where the gain has died away and only some strata still move, the other coefficients are at their limit.
  std::vector<Index> strata_adrift(const NewtonResult& result, const Vector& direction) {
    const Vector& drift = result.drift.size() > 0 ? result.drift : direction;
    if (result.stop != Stop::converged || !moves_only_strata(drift, 1e-5)) return {};
    const bool is_exact = direction != drift && largest_magnitude(direction) == 1;
    if (is_exact && !moves_only_strata(direction, 1e-6)) return {};
    std::vector<double> movements = largest_movements(engine_, result.x, drift);
    if (is_exact)
      add_multiple(movements.data(), 1, largest_movements(engine_, result.x, direction).data(), std::ssize(movements));
    std::vector<Index> adrift;
    bool some_rest = false;
    for (Index s = 0; s < std::ssize(movements); ++s) {
      const StratumLimit* const limit = design().limits.find(s);
      if (movements[s] > 1e-3) adrift.push_back(s);
      else some_rest = some_rest || limit == nullptr || limit->has_rows_left();
    }
    return some_rest ? adrift : std::vector<Index>();
  }

  /// A clean maximum is soon reached, and there the last step vanishes and the curvature does not.
  std::optional<Vector> runaway_direction(const NewtonResult& result) {
    if (result.stop == Stop::converged && result.drift.size() == 0 && result.smallest_pivot > 1e-6 &&
        result.iterations <= 20)
      return std::nullopt;
    // A limit that the user lowered proves nothing.
    const bool exhausted = result.stop != Stop::iteration_limit || result.iterations >= 200;
    const bool failed = result.stop != Stop::converged && exhausted;
    if (std::optional<Vector> direction = recession(result.x, failed)) return direction;
    const bool concave = data().census.rows.truncated == 0 && design().find(Role::scale) == nullptr &&
                         design().shape == none && is_log_concave();

    if (concave && design().size <= max_searched) return std::nullopt;
    // Otherwise the sign is that the gain dies away while the steps do not.
    if (result.drift.size() == 0 || !exhausted) return std::nullopt;
    // Or they have gone so far that rounding stopped them, and the coefficients themselves are such a direction.
    const Vector outwards = along(filled(design().size), 1 / largest_magnitude(result.x), result.x);
    if (design().size > max_searched && largest_magnitude(result.x) > 1e6 &&
        slack(worst_row_condition(engine_, result.x, outwards), outwards) > -1e-9)
      return outwards;
    if (std::ranges::max(largest_movements(engine_, result.x, result.drift)) > 0.01) return result.drift;
    const double window = least_log_window(engine_, result.x);
    const bool vanishing =
        window < log(1e-5) && (failed || window < least_log_window(engine_, along(result.x, -1, result.drift)) - 1);
    return vanishing ? std::optional(along(result.x, -1, start_values(design(), data(), 1))) : std::nullopt;
  }

  /// Truncation may lose more in the denominators than a recession gains in the numerators. So then it counts only if
  /// the search has failed, a window has vanished, or the likelihood is seen not to fall along it.
  std::optional<Vector> recession(const Vector& phi, bool failed) {
    if (design().size > max_searched) return std::nullopt;
    Constraints cone = constraints;
    for (const SparseRow& row : penalty.squares) cone.listed.push_back({row, 0, true});
    std::optional<Vector> direction = find_recession(engine_, phi, std::move(cone), held_coefficients());
    const bool certain = data().census.rows.truncated == 0 || failed;
    return direction && (certain || least_log_window(engine_, phi) < -700 || never_falls(phi, *direction))
               ? direction
               : std::nullopt;
  }

  /// Those that a penalty keeps finite, and those in which h is not linear.
  std::vector<Index> held_coefficients() const {
    const DesignTerm* const scale = design().find(Role::scale);
    std::vector<Index> held;
    for (Index j = 0; j < design().size; ++j)
      if (j == design().shape || (scale != nullptr && j >= scale->first) ||
          (penalty.l1.size() > 0 && penalty.l1[j] > 0))
        held.push_back(j);
    return held;
  }

  bool is_log_concave() const {
    const std::array points{-30.0, -3.0, 0.0, 3.0, 30.0};
    return std::ranges::none_of(points, [&](double z) { return design().error.log_density(z).second > 0; });
  }

  bool never_falls(const Vector& phi, const Vector& direction) {
    Evaluation here;
    Evaluation further;
    evaluate(engine_, 1, phi, Derivatives::value, here);
    for (const double length : {1.0, 4.0, 16.0}) {
      evaluate(engine_, 1, along(phi, length * (1 + largest_magnitude(phi) / 100), direction), Derivatives::value,
               further);
      if (!(further.value <= here.value + min(further.noise, 1e-6) + 1e-9)) return false;
    }
    return true;
  }

  Engine engine_;
  FitOptions options_;
  double rows_;
  double mean_weight_;
};

} // namespace mlt::detail
