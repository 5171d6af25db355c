/// \file
/// From a design and data to a fit.
#pragma once

#include <mlt/design/find_limits.hpp>
#include <mlt/design/resolve.hpp>
#include <mlt/distribution/parameters.hpp>
#include <mlt/fit/covariance/score_variance.hpp>
#include <mlt/fit/diagnostics/column_sketch.hpp>
#include <mlt/fit/diagnostics/misfit.hpp>
#include <mlt/fit/estimation/collinearity.hpp>
#include <mlt/fit/estimation/degrees_of_freedom.hpp>
#include <mlt/fit/fit.hpp>

namespace mlt::detail {

/// Makes the errors and the criteria of a record those of a sample with unequal probabilities.
inline void allow_for_sampling(const Design& design, const Dataset& data, const Vector& phi, FitRecord& record) {
  double size = 0;
  for (Index row = 0; row < data.y.size(); ++row) size += data.y.counts(row) ? data.y.frequency(row) : 0;
  record.sampling = {data.workers.communicator->total(size), record.degrees_of_freedom};
  if (record.kind == CovarianceKind::none) return;
  record.kind = CovarianceKind::design_based;
  if (design.size == 0) return;
  record.meat = variance_of_rows(design, data, phi).centred(*data.workers.communicator);
  if (const std::optional<double> trace =
          trace_with(covariance_of(design, record.information, record.active), record.meat))
    record.sampling->degrees_of_freedom = *trace * record.sampling->size / record.rows.weight;
  allow_for_smoothing(design, true, record.meat);
}

/// The estimator found the optimum, for an equal of `design`.
inline FitAttempt conclude(const std::shared_ptr<const Design>& design, Estimator& estimator, const Optimum& optimum) {
  const Dataset& data = estimator.engine().data();
  const double log_likelihood = 0 - optimum.loss.value;
  if (optimum.convergence.status != Status::converged)
    return {optimum.convergence, std::nullopt, outer_coefficients(*design, optimum.phi), log_likelihood};
  FitRecord record{log_likelihood, 0, data.census.rows, optimum.convergence, optimum.active};
  weigh_information(*design, estimator.penalty, optimum, record);
  record.sketch = sketch_columns(*design, data);
  record.misfit = find_misfit(estimator.engine().by_rows(), optimum.phi);
  std::shared_ptr<const Design> ended = with_diverging_strata(design, optimum.diverging);
  try {
    for (const auto& component : design->components) component->finish(estimator.engine(), optimum, ended, record);
  } catch (const Undetermined& fault) {
    Convergence verdict = optimum.convergence;
    verdict.status = Status::not_converged;
    verdict.message = text({"the fit did not converge: ", fault.what()});
    return {std::move(verdict), std::nullopt, outer_coefficients(*design, optimum.phi), log_likelihood};
  }
  if (data.y.has_sampling_weights()) allow_for_sampling(*ended, data, optimum.phi, record);
  Vector phi = optimum.phi;
  if (!design->limits.strata.empty()) {
    move_towards_limits(*design, phi);
    std::erase_if(record.active, [&](const LinearConstraint& constraint) { return slack(constraint, phi) > 1; });
    record.convergence.active_constraints = std::ssize(record.active);
  }
  const Fit fit(Parameters(ended, std::move(phi)), std::move(record));
  return {fit.convergence(), fit, fit.coefficients(), log_likelihood};
}

/// A complete design with the data that completed it.
struct Problem {
  std::shared_ptr<Design> design;
  Dataset data;
};

inline Problem pose(Design open, const Response& y, const Covariates& x, Workers workers) {
  const auto design = std::make_shared<Design>(std::move(open));
  Problem problem{design, resolve(*design, y, x, workers)};
  if (design->size == 0) return problem;
  settle_strata(*design, problem.data);
  check_collinearity(*design, problem.data);
  return problem;
}

inline FitAttempt solve(const Problem& problem, const FitOptions& options) {
  Design& design = *problem.design;
  Estimator estimator(design, problem.data, inner_penalty(design, problem.data), options);
  const Optimum optimum = design.size == 0 ? Optimum{{}, {}, {}, {Status::converged}} : estimate(design, estimator);
  return conclude(problem.design, estimator, optimum);
}

/// Whether a failed search is to be repeated with the origin of time at the first entry: see `design/origin.hpp`.
inline bool calls_for_new_origin(const Problem& problem, Status status) {
  return (status == Status::no_finite_maximum || status == Status::not_converged) &&
         may_move_default_origin(*problem.design, problem.data);
}

inline Design from_first_entry(Design open) {
  open.settings.origin = Origin::first_entry;
  return open;
}

/// Completes an open design and fits it. `check` may refuse the completed problem.
inline FitAttempt pose_and_solve(const Design& open, const Response& y, const Covariates& x, const FitOptions& options,
                                 Workers workers, FunctionRef<void(const Problem&)> check = {}) {
  const Problem problem = pose(open, y, x, workers);
  if (check) check(problem);
  FitAttempt attempt = solve(problem, options);
  // Shrunk strata cannot diverge one by one, so if some seem to, it is their common level that does.
  const bool has_diverged =
      attempt.fit && problem.design->shrinks_strata() && !parameters_of(*attempt.fit).design->limits.is_empty();
  if (!calls_for_new_origin(problem, has_diverged ? Status::no_finite_maximum : attempt.convergence.status))
    return attempt;
  return pose_and_solve(from_first_entry(open), y, x, options, workers, check);
}

} // namespace mlt::detail
