/// \file
/// From a design and data to a fit.
#pragma once

#include <mlt/design/resolve.hpp>
#include <mlt/distribution/parameters.hpp>
#include <mlt/fit/diagnostics/column_sketch.hpp>
#include <mlt/fit/diagnostics/misfit.hpp>
#include <mlt/fit/estimation/degrees_of_freedom.hpp>
#include <mlt/fit/fit.hpp>

namespace mlt::detail {

/// Makes a fit of the optimum that an estimator found. `design` is the estimator's, or a copy with other settings.
inline FitAttempt conclude(const std::shared_ptr<const Design>& design, Estimator& estimator, const Optimum& optimum,
                           PredictionTarget target = {}) {
  const Dataset& data = estimator.engine().data();
  const double log_likelihood = 0 - optimum.loss.value;
  if (optimum.convergence.status != Status::converged)
    return {optimum.convergence, std::nullopt, original_coefficients(*design, optimum.phi), log_likelihood};
  FitRecord record{log_likelihood, 0, data.census.rows, optimum.convergence, optimum.active};
  weigh_information(*design, estimator.penalty, optimum, record);
  record.sketch = sketch_columns(*design, data);
  const std::shared_ptr<const Design> fitted = with_diverging_strata(design, optimum.diverging);
  Estimates estimates{optimum.phi, estimator.penalty.smoothing};
  try {
    for (const auto& component : design->components)
      component->finish(estimator.engine(), optimum, *fitted, estimates, record);
  } catch (const Undetermined& fault) {
    Convergence verdict = optimum.convergence;
    verdict.status = Status::not_converged;
    verdict.message = text({"the fit did not converge: ", fault.what()});
    return {std::move(verdict), std::nullopt, original_coefficients(*design, optimum.phi), log_likelihood};
  }
  record.misfit = find_misfit(estimator.engine().by_rows(), estimates, record.degrees_of_freedom);
  Vector& phi = estimates.phi;
  if (!design->limits.strata.empty()) {
    move_towards_limits(*design, phi);
    std::erase_if(record.active, [&](const LinearConstraint& constraint) { return slack(constraint, phi) > 1; });
    record.convergence.active_constraints = std::ssize(record.active);
  }
  const Fit fit(Parameters(fitted, std::move(estimates), std::move(target)), std::move(record));
  return {fit.convergence(), fit, fit.coefficients(), log_likelihood};
}

/// A complete design with the data that completed it.
struct Problem {
  std::shared_ptr<const Design> design;
  Dataset data;
};

inline Problem pose(ModelSpec spec, const Response& y, const Covariates& x, Workers workers) {
  const auto design = std::make_shared<Design>(std::move(spec));
  Problem problem{design, resolve(*design, y, x, workers)};
  if (design->size == 0) return problem;
  if (design->settle_strata != nullptr) design->settle_strata(*design, problem.data);
  if (design->check_collinearity != nullptr) design->check_collinearity(*design, problem.data);
  return problem;
}

inline FitAttempt solve(const Problem& problem, const FitOptions& options) {
  const Design& design = *problem.design;
  Estimator estimator(design, problem.data, given_penalty(design, problem.data), options);
  const Optimum optimum = design.size == 0 ? Optimum{{}, {}, {}, {Status::converged}} : estimate(estimator);
  return conclude(problem.design, estimator, optimum);
}

inline bool has_failed(Status status) { return status == Status::no_finite_maximum || status == Status::not_converged; }

/// Whether the data leave the common level of penalised strata undetermined. There are two signs of that. The penalty
/// keeps single strata from diverging, so if some seem to diverge, it is the common level that does. And if nobody was
/// observed early on, the likelihood hardly depends on the level, so rounding error decides where the search ends.
inline bool has_free_common_level(const Fit& fit) {
  const Design& design = *parameters_of(fit).design;
  return design.shrinks_strata() && (!design.limits.is_empty() || state_of(fit).misfit.mass_unobserved > 0);
}

/// With the origin of time at the first entry: see `design/origin.hpp`.
inline ModelSpec from_first_entry(ModelSpec spec) {
  spec.settings.origin = Origin::first_entry;
  return spec;
}

/// All that a user gave to one call of `fit`.
struct FitRequest {
  const ModelSpec& spec;
  const Response& y;
  const Covariates& x;
  const FitOptions& options;
  Workers workers;
};

/// Resolves a specification and fits it. `check` may refuse the completed problem.
inline FitAttempt pose_and_solve(const ModelSpec& spec, const Response& y, const Covariates& x,
                                 const FitOptions& options, Workers workers,
                                 FunctionRef<void(const Problem&)> check = {}) {
  const Problem problem = pose(spec, y, x, workers);
  if (check) check(problem);
  FitAttempt attempt = solve(problem, options);
  const bool is_unusable = attempt.fit ? has_free_common_level(*attempt.fit) : has_failed(attempt.convergence.status);
  if (is_unusable && may_move_default_origin(*problem.design, problem.data))
    return pose_and_solve(from_first_entry(spec), y, x, options, workers, check);
  for (const auto& component : problem.design->components)
    component->enlarge({spec, y, x, options, workers}, problem, attempt);
  return attempt;
}

} // namespace mlt::detail
