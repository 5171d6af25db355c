/// \file
/// How many coefficients a penalised fit uses in effect.
#pragma once

#include <mlt/fit/estimation/at_limits.hpp>
#include <mlt/fit/estimation/estimator.hpp>
#include <mlt/fit/state.hpp>

namespace mlt::detail {

/// The equalities, and the zeros of the lasso.
inline std::vector<LinearConstraint> held_at(const Design& design, const StandardisedPenalty& penalty,
                                             const Vector& phi) {
  std::vector<LinearConstraint> held = equalities_of(design);
  for (Index j = 0; j < penalty.l1.size(); ++j)
    if (penalty.l1[j] > 0 && phi[j] == 0) held.push_back({{{j, 1.0}}});
  return held;
}

/// Sets a record's information and its degrees of freedom. Those are tr((H + P)⁻¹ H) over the coefficients that
/// nothing holds, P being the quadratic penalty.
inline void weigh_information(const Design& design, const StandardisedPenalty& penalty, const Optimum& optimum,
                              FitRecord& record) {
  const std::vector<LinearConstraint> held = held_at(design, penalty, optimum.phi);
  record.degrees_of_freedom = -static_cast<double>(count_unused(design));
  if (penalty.is_given()) record.kind = CovarianceKind::none;
  if (penalty.squares.empty()) {
    record.degrees_of_freedom +=
        static_cast<double>(held.empty() ? design.size : face_of(optimum.loss.hessian.pattern(), held).dimension());
    if (!penalty.is_given()) record.information = optimum.loss.hessian;
    return;
  }
  Evaluation penalised = optimum.loss;
  penalty.add_to(optimum.phi, Derivatives::hessian, 1, penalised);
  Evaluation definite;
  if (optimum.definite_information) {
    definite = {.gradient = optimum.loss.gradient, .hessian = *optimum.definite_information};
    penalty.add_to(optimum.phi, Derivatives::hessian, 1, definite);
  }
  const Covariance inverse((optimum.definite_information ? definite : penalised).hessian, held, optimum.active);
  const RowVariances variances(inverse, std::ssize(penalty.squares));
  record.degrees_of_freedom += static_cast<double>(inverse.dimension()) - variances.sum(penalty.squares);
  for (const auto& component : design.components)
    component->count_degrees_of_freedom(design, penalty.smoothing, variances, record);
  for (SmoothTerm& term : record.smooths) { // Where the likelihood is not concave, the trace can be anything.
    record.degrees_of_freedom += max(-term.degrees_of_freedom, 0);
    term.degrees_of_freedom = max(term.degrees_of_freedom, 0);
  }
  if (!penalty.is_given()) record.information = std::move(penalised.hessian);
}

} // namespace mlt::detail
