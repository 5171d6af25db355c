/// \file
/// Newton's method on a penalised log-likelihood, and the verdict on where it ended. It knows no model.
#pragma once

#include <mlt/core/communicator.hpp>
#include <mlt/fit/estimation/penalty.hpp>
#include <mlt/fit/status.hpp>
#include <mlt/optimize/feasibility.hpp>
#include <mlt/optimize/newton.hpp>

namespace mlt::detail {

struct Optimum {
  Vector phi;
  Evaluation loss; ///< Minus the log-likelihood, without the penalty. Its Hessian is the observed information.
  std::vector<LinearConstraint> active;
  Convergence convergence;
  bool stale_hessian = false; ///< Whether the Hessian may be that of an earlier point.
  /// What stands for an indefinite observed information wherever degrees of freedom are counted.
  std::optional<Arrowhead> definite_information{};
  std::vector<Index> diverging{}; ///< Strata whose own coefficients diverged, while the others came to rest.
};

/// Whether a search ended by itself or ran for very long, and was not merely cut short by the user's limit. Only then
/// can it show that there is no maximum.
inline bool is_exhausted(const NewtonResult& result) {
  constexpr int long_search = 200; // Ten times what a clean maximum needs.
  return result.stop != NewtonResult::Stop::iteration_limit || result.iterations >= long_search;
}

/// A way along which the likelihood rises without reaching a maximum.
struct Divergence {
  Names coefficients;
  std::string description; ///< What follows the words "the likelihood keeps rising as", with advice at its end.
};

/// Every fit goes through this class, whether it has one response or several. A likelihood is any object with the
/// member `evaluate(phi, wanted, factor, out)`. The optimiser sees minus the penalised log-likelihood per mean weight,
/// which is called the loss, so that its tolerances do not depend on the scale of the weights.
class Maximiser {
public:
  /// The public members may be changed between searches.
  Constraints constraints;
  StandardisedPenalty penalty;
  double max_residual = infinity; ///< A search that ends with a larger score for each row has not converged.
  const char* advice = "Try a lower order or fewer terms"; ///< For the user, if a search does not converge.

  /// The communicator must outlive it.
  Maximiser(Constraints all, StandardisedPenalty given, const RowCounts& rows, const Communicator& communicator,
            FitOptions options)
      : constraints(std::move(all)), penalty(std::move(given)), communicator_(&communicator),
        options_(std::move(options)), rows_(static_cast<double>(rows.informative())),
        mean_weight_(rows.weight / rows_) {
    if (options_.max_iterations < 0)
      refuse({"'max_iterations' is ", options_.max_iterations, ": it cannot be negative"});
  }

  double mean_weight() const { return mean_weight_; }

  /// The options of a search to full precision. The tolerance is the rounding error of a sum over the rows.
  NewtonOptions full_search() const { return {1e-14 * rows_, options_.max_iterations}; }

  /// The loss of a likelihood, which must outlive the result. `inflation` scales up a likelihood that has only some of
  /// the rows.
  template <class LogLikelihood>
  auto loss_of(LogLikelihood& likelihood, double inflation = 1) const {
    return [this, &likelihood, inflation](const Vector& phi, Derivatives wanted, Evaluation& out) {
      likelihood.evaluate(phi, wanted, -inflation / mean_weight_, out);
      complete_loss(phi, wanted, out);
    };
  }

  /// Newton's method from φ, which `at` evaluates unless it is empty. The result is empty if no feasible point with a
  /// finite loss is found. `is_hopeless` may be empty. A rough search reports no progress, unless `earlier_iterations`
  /// is given.
  std::optional<NewtonResult> descend(Objective loss, FunctionRef<bool(const Vector&)> is_hopeless, Vector phi,
                                      Evaluation at, NewtonOptions newton,
                                      std::optional<int> earlier_iterations = {}) const {
    constexpr int report_job = -1; // The other jobs are the `Derivatives` wanted.
    constexpr int recession_job = -2;
    const Communicator& communicator = *communicator_;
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
    const auto gives_up = [&](const Vector& x) {
      communicator.summon(recession_job, x);
      return is_hopeless(x);
    };
    if (!newton.rough || earlier_iterations) newton.proceed = proceed;
    if (!newton.rough && is_hopeless) newton.is_hopeless = gives_up;
    NewtonResult result;
    if (!communicator.is_first())
      result.at = at; // Such a process may never be asked for a Hessian, but needs the pattern of one.
    communicator.lead(
        [&] {
          if (at.gradient.size() == 0) objective(phi, Derivatives::hessian, at);
          if (!std::isfinite(at.value) || !make_feasible(objective, constraints, phi, at)) return;
          Newton method(objective, at.hessian.shared_pattern(), constraints, 1 / mean_weight_ * penalty.l1, newton);
          result = method.minimise(std::move(phi), std::move(at));
        },
        [&](int job, const Vector& x) {
          if (job == report_job) proceed(static_cast<int>(x[0]), x[1], x[2]);
          else if (job == recession_job) gives_up(x);
          else objective(x, static_cast<Derivatives>(job), result.at);
        });
    communicator.share(result);
    return result.x.size() == 0 ? std::nullopt : std::optional(std::move(result));
  }

  /// The end of a search, as a status and in words.
  Convergence verdict_on(const NewtonResult& result, const std::optional<Divergence>& divergence) const {
    using Stop = NewtonResult::Stop;
    Convergence verdict{Status::converged, result.iterations, std::ssize(result.active), result.residual / rows_};
    if (result.stop == Stop::cancelled) {
      verdict.status = Status::cancelled;
      verdict.message = "the fit was cancelled by its progress callback";
    } else if (divergence) {
      verdict.status = Status::no_finite_maximum;
      verdict.runaways = divergence->coefficients;
      verdict.message = text({"no finite maximum: the likelihood keeps rising as ", divergence->description});
    } else if (result.stop != Stop::converged || verdict.kkt_residual > max_residual) {
      verdict.status = Status::not_converged;
      verdict.message = text(
          {"the fit did not converge: ",
           result.stop == Stop::iteration_limit ? "it reached 'max_iterations'" : "no step made progress", " after ",
           result.iterations, " iterations, with a KKT residual of ", to_text(verdict.kkt_residual, 2), ". ", advice});
    }
    return verdict;
  }

  /// The end of a search, with minus the log-likelihood in the place of the loss.
  Optimum optimum_of(NewtonResult result, Convergence verdict) const {
    rescale(result.at, mean_weight_);
    penalty.add_to(result.x, Derivatives::hessian, -1, result.at);
    return {std::move(result.x), std::move(result.at), std::move(result.active), std::move(verdict)};
  }

  /// The loss at φ, from minus the log-likelihood there.
  Evaluation as_loss(const Vector& phi, Evaluation at) const {
    penalty.add_to(phi, Derivatives::hessian, 1, at);
    rescale(at, 1 / mean_weight_);
    return at;
  }

protected:
  const FitOptions& options() const { return options_; }

  /// The number of rows that count.
  double rows() const { return rows_; }

private:
  void complete_loss(const Vector& phi, Derivatives wanted, Evaluation& out) const {
    penalty.add_to(phi, wanted, 1 / mean_weight_, out);
    if (out.noise > max_relative_noise * (rows_ + abs(out.value))) out.value = infinity;
    out.noise += out.approximation + (out.resolution < infinity ? out.resolution : 0);
  }

  static void rescale(Evaluation& evaluation, double factor) {
    evaluation.value *= factor;
    evaluation.noise *= factor;
    evaluation.approximation *= factor;
    evaluation.resolution *= factor;
    evaluation.gradient *= factor;
    evaluation.hessian.scale(factor);
  }

  const Communicator* communicator_;
  FitOptions options_;
  double rows_;
  double mean_weight_;
};

} // namespace mlt::detail
