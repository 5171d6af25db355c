/// \file
/// From a design and data to a fit.
#pragma once

#include <mlt/design/resolve.hpp>
#include <mlt/fit/collinearity.hpp>
#include <mlt/fit/estimator.hpp>
#include <mlt/fit/fit.hpp>

namespace mlt::detail {

/// tr((H + P)⁻¹ H) over the coefficients that neither an equality nor the lasso holds, P being the quadratic penalty.
MLT_COMPACT inline double effective_degrees_of_freedom(const Design& design, const InnerPenalty& penalty,
                                                       const Optimum& optimum) {
  List<LinearConstraint> held = equalities_of(design);
  for (Index j = 0; j < penalty.l1.size(); ++j)
    if (penalty.l1[j] > 0 && optimum.phi[j] == 0) held.push_back({{{j, 1.0}}});
  if (penalty.squares.empty()) return static_cast<double>(face_of(design.size, held).dimension());
  Evaluation penalised = optimum.loss;
  penalty.add_to(optimum.phi, Derivatives::hessian, 1, penalised);
  const Covariance inverse(penalised.hessian, held, optimum.active);
  auto trace = static_cast<double>(inverse.dimension());
  for (const SparseRow& row : penalty.squares) trace -= dot(row, inverse.solve_anyway(dense(row, design.size)));
  return trace;
}

MLT_COMPACT inline FitAttempt conclude(const std::shared_ptr<const Design>& design, const Dataset& data,
                                       const InnerPenalty& penalty, const Optimum& optimum) {
  const double log_likelihood = -optimum.loss.value;
  if (optimum.convergence.status != Status::converged)
    return {optimum.convergence, std::nullopt, outer_coefficients(*design, optimum.phi), log_likelihood};
  FitRecord record{log_likelihood, effective_degrees_of_freedom(*design, penalty, optimum), data.census.rows,
                   optimum.convergence, optimum.active};
  if (penalty.is_empty()) record.information = optimum.loss.hessian;
  else record.kind = CovarianceKind::none;
  const Fit fit(Parameters(design, optimum.phi), std::move(record));
  return {optimum.convergence, fit, fit.coefficients(), log_likelihood};
}

/// A complete design with the data that completed it.
struct Problem {
  std::shared_ptr<const Design> design;
  Dataset data;
};

MLT_COMPACT inline Problem pose(Design open, const Response& y, const Covariates& x, Workers workers) {
  const auto design = std::make_shared<Design>(std::move(open));
  Problem problem{design, resolve(*design, y, x, workers)};
  check_collinearity(*design, problem.data);
  return problem;
}

MLT_COMPACT inline FitAttempt try_fit(Design open, const Response& y, const Covariates& x, const FitOptions& options,
                                      const Team& team = solo()) {
  const Problem problem = pose(std::move(open), y, x, {options.threads, &team});
  Estimator estimator(*problem.design, problem.data, inner_penalty(*problem.design, problem.data), options);
  return conclude(problem.design, problem.data, estimator.penalty, estimator.maximise());
}

inline Fit converged(FitAttempt attempt) {
  if (!attempt.fit) throw FitFailure(std::move(attempt.convergence));
  return *attempt.fit;
}

} // namespace mlt::detail
