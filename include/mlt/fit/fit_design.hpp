/// \file
/// From a design and data to a fit.
#pragma once

#include <mlt/design/find_limits.hpp>
#include <mlt/design/resolve.hpp>
#include <mlt/distribution/parameters.hpp>
#include <mlt/fit/at_limits.hpp>
#include <mlt/fit/collinearity.hpp>
#include <mlt/fit/estimator.hpp>
#include <mlt/fit/fit.hpp>
#include <mlt/fit/score_variance.hpp>
#include <mlt/fit/state.hpp>

namespace mlt::detail {

/// tr((H + P)⁻¹ H) over the coefficients that neither an equality nor the lasso holds, P being the quadratic penalty.
inline double effective_degrees_of_freedom(const Design& design, const InnerPenalty& penalty, const Optimum& optimum) {
  std::vector<LinearConstraint> held = equalities_of(design);
  for (Index j = 0; j < penalty.l1.size(); ++j)
    if (penalty.l1[j] > 0 && optimum.phi[j] == 0) held.push_back({{{j, 1.0}}});
  const auto unused = static_cast<double>(count_unused(design));
  if (penalty.squares.empty())
    return static_cast<double>(held.empty() ? design.size : face_of(optimum.loss.hessian.pattern(), held).dimension()) -
           unused;
  Evaluation penalised = optimum.loss;
  penalty.add_to(optimum.phi, Derivatives::hessian, 1, penalised);
  const Covariance inverse(penalised.hessian, held, optimum.active);
  double trace = static_cast<double>(inverse.dimension()) - unused;
  std::optional<SparseSolver> solver;
  if (SparseSolver::pays(inverse, std::ssize(penalty.squares))) solver.emplace(inverse);
  for (const SparseRow& row : penalty.squares)
    trace -= solver ? solver->solve(row).variance : dot(row, inverse.solve_anyway(dense(row, design.size)));
  return trace;
}

/// Makes the errors and the criteria of a record those of a sample with unequal probabilities.
inline void allow_for_sampling(const Design& design, const Dataset& data, const Vector& phi, FitRecord& record) {
  double size = 0;
  for (Index row = 0; row < data.y.size(); ++row) size += data.y.counts(row) ? data.y.frequency(row) : 0;
  record.sampling = {data.workers.team->total(size), record.degrees_of_freedom};
  if (record.kind == CovarianceKind::none) return;
  record.kind = CovarianceKind::design_based;
  if (design.size == 0) return;
  record.meat = variance_of_rows(design, data, phi).centred(*data.workers.team);
  if (const std::optional<double> trace =
          trace_with(covariance_of(design, record.information, record.active), record.meat))
    record.sampling->degrees_of_freedom = *trace * record.sampling->size / record.rows.weight;
}

inline FitAttempt conclude(const std::shared_ptr<const Design>& design, const Dataset& data,
                           const InnerPenalty& penalty, const Optimum& optimum) {
  const double log_likelihood = 0 - optimum.loss.value;
  if (optimum.convergence.status != Status::converged)
    return {optimum.convergence, std::nullopt, outer_coefficients(*design, optimum.phi), log_likelihood};
  FitRecord record{log_likelihood, effective_degrees_of_freedom(*design, penalty, optimum), data.census.rows,
                   optimum.convergence, optimum.active};
  if (penalty.is_empty()) record.information = optimum.loss.hessian;
  else record.kind = CovarianceKind::none;
  const std::shared_ptr<const Design> ended = with_strata_adrift(design, optimum.adrift);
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
  std::shared_ptr<const Design> design;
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
  const InnerPenalty penalty = inner_penalty(*problem.design, problem.data);
  const Optimum optimum = problem.design->size == 0
                              ? Optimum{{}, {}, {}, {Status::converged}}
                              : Estimator(*problem.design, problem.data, penalty, options).maximise();
  return conclude(problem.design, problem.data, penalty, optimum);
}

} // namespace mlt::detail
