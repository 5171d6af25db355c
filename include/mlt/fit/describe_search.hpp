/// \file
/// The end of a search, as a status and in words.
#pragma once

#include <mlt/fit/advice.hpp>
#include <mlt/fit/judge.hpp>
#include <mlt/fit/status.hpp>

namespace mlt::detail {

inline bool is_laplace_unsound(Engine& engine) {
  const Integrator* const integrator = engine.integrator();
  return integrator != nullptr && integrator->has_rough_hessian() &&
         (engine.data().census.rows.truncated > 0 || !is_log_concave(engine.design().error));
}

/// `runaway` is the direction in which the search ran away, if it did. Its loss is per mean weight.
inline Convergence describe_search(Engine& engine, const NewtonResult& result, const std::optional<Vector>& runaway) {
  using Stop = NewtonResult::Stop;
  const auto rows = static_cast<double>(engine.data().census.rows.informative());
  const double mean_weight = engine.data().census.rows.weight / rows;
  Convergence verdict{Status::converged, result.iterations, std::ssize(result.active), result.residual / rows};
  if (result.stop == Stop::cancelled) {
    verdict.status = Status::cancelled;
    verdict.message = "the fit was cancelled by its progress callback";
  } else if (runaway) {
    verdict.status = Status::no_finite_maximum;
    verdict.runaways = moved_coefficients(engine.design(), *runaway);
    verdict.message =
        text({"no finite maximum: the likelihood keeps rising as the coefficients ", quoted_list(verdict.runaways),
              " run away. ", runaway_advice(engine.design(), engine.data(), *runaway)});
  } else if (const double error = result.at.approximation;
             result.stop == Stop::converged && error > max(0.1, 1e-5 * rows)) {
    verdict.status = Status::not_converged;
    verdict.message =
        text({"the fit did not converge: the finest quadrature leaves an error of ", to_text(error * mean_weight, 2),
              " in the log-likelihood. The variances are too large for so many random effects: use fewer"});
  } else if (result.stop != Stop::converged) {
    verdict.status = Status::not_converged;
    verdict.message = text({"the fit did not converge: ",
                            result.stop == Stop::stalled ? "no step made progress" : "it reached 'max_iterations'",
                            " after ", result.iterations, " iterations, with a KKT residual of ",
                            to_text(verdict.kkt_residual, 2), ". Try a lower order or fewer terms"});
  }
  if (verdict.status != Status::converged && verdict.status != Status::cancelled && is_laplace_unsound(engine)) {
    verdict.status = Status::not_converged;
    verdict.message =
        text({"the fit did not converge. These rows' likelihood is not concave, and there Laplace's approximation "
              "can rise without bound. ",
              "Use one grouping with at most 4 effects, or other errors. The search ended so: ", verdict.message});
  }
  return verdict;
}

} // namespace mlt::detail
