/// \file
/// What a joint fit keeps, and the errors of its margins.
#pragma once

#include <mlt/distribution/parameters.hpp>
#include <mlt/fit/fit.hpp>
#include <mlt/fit/state.hpp>
#include <mlt/inference/several_fits.hpp>
#include <mlt/joint/correlation.hpp>

namespace mlt::detail {

inline std::vector<LinearConstraint> shifted(std::vector<LinearConstraint> constraints, Index by) {
  for (LinearConstraint& constraint : constraints)
    for (SparseEntry& entry : constraint.row) entry.index += by;
  return constraints;
}

inline std::vector<LinearConstraint> equalities_of(const std::vector<Fit>& margins) {
  std::vector<LinearConstraint> equalities;
  for (Index first = 0; const Fit& margin : margins) {
    std::ranges::copy(shifted(equalities_of(*parameters_of(margin).design), first), std::back_inserter(equalities));
    first += margin.coefficients().size();
  }
  return equalities;
}

struct JointState : FitState {
  std::vector<std::string> responses;
  std::vector<Fit> margins;
  Vector correlations;
  std::vector<Index> firsts;

  JointState(std::vector<std::string> names, std::vector<Fit> fits, Vector r, FitRecord record)
      : FitState(equalities_of(fits), std::move(record)), responses(std::move(names)), margins(std::move(fits)),
        correlations(std::move(r)), firsts(first_coefficients(margins)) {}

  Index size() const { return firsts.back() + correlations.size(); }

  /// All standardised coefficients.
  Vector phi() const {
    Vector result(size());
    double* out = result.data();
    for (const Fit& margin : margins) out = std::ranges::copy(parameters_of(margin).phi, out).out;
    std::ranges::copy(correlations, out);
    return result;
  }

  /// A row over the user's coefficients, as one over those.
  Vector standardised_contrast(const SparseRow& row) const {
    SparseRow standardised;
    for (Index m = 0; const SparseRow& own : split_by_fit(margins, row)) {
      add_multiple(standardised, 1, standardised_row(*parameters_of(margins[m]).design, own), firsts[m]);
      ++m;
    }
    std::ranges::copy_if(row, std::back_inserter(standardised),
                         [&](const SparseEntry& e) { return e.index >= firsts.back(); });
    return dense(standardised, size());
  }
};

/// Gives a margin's record the information and the meat that are left when all other coefficients are profiled out.
/// With the columns of A the directions in which they follow its own, those are AᵀHA and AᵀMA.
inline void take_marginal_errors(const FitRecord& joint, std::vector<LinearConstraint> equalities, Span own,
                                 FitRecord& out) {
  const auto is_own = [&](const LinearConstraint& constraint) {
    return !constraint.row.empty() && own.holds(constraint.row[0].index);
  };
  std::vector<LinearConstraint> others = joint.active;
  std::erase_if(others, is_own);
  out.active.clear();
  std::ranges::copy_if(joint.active, std::back_inserter(out.active), is_own);
  out.active = shifted(std::move(out.active), -own.begin);
  out.convergence = joint.convergence;
  out.convergence.active_constraints = std::ssize(out.active);
  out.kind = joint.kind, out.clusters = joint.clusters, out.is_margin = true;
  out.information = {}, out.meat = {};
  if (joint.kind == CovarianceKind::none) return;

  std::erase_if(equalities, is_own);
  for (Index j = own.begin; j < own.end; ++j) equalities.push_back({{{j, 1.0}}, 0, true});
  const Covariance rest(joint.information, equalities, others);
  std::vector<Vector> directions;
  for (Index j = own.begin; j < own.end; ++j) {
    const Vector unit = dense({{j, 1.0}}, joint.information.size());
    directions.push_back(unit - rest.solve_anyway(joint.information.times(unit)));
  }
  const auto reduced = [&](const auto& matrix) {
    Arrowhead result(own.size());
    for (Index i = 0; i < own.size(); ++i) {
      const Vector product = matrix.times(directions[i]);
      for (Index j = 0; j <= i; ++j) result.at(i, j) = dot(directions[j], product);
    }
    return result;
  };
  out.information = reduced(joint.information);
  if (joint.kind != CovarianceKind::observed) out.meat = {reduced(joint.meat)};
}

/// `margins` have their joint coefficients, and get their errors here.
inline std::shared_ptr<const JointState> join(std::vector<std::string> names, std::vector<Fit> margins,
                                              Vector correlations, FitRecord joint) {
  const std::vector<LinearConstraint> equalities = equalities_of(margins);
  // Each margin needs a factorisation of all other coefficients. If the correlations are a third of them, it pays to
  // profile those out once for all margins.
  const Index size_of_margins = first_coefficients(margins).back();
  std::optional<FitRecord> of_margins;
  if (2 * correlations.size() >= size_of_margins)
    take_marginal_errors(joint, equalities, {0, size_of_margins}, of_margins.emplace(joint));
  for (Index first = 0; Fit & margin : margins) {
    FitRecord record = state_of(margin);
    take_marginal_errors(of_margins ? *of_margins : joint, equalities, {first, first + margin.coefficients().size()},
                         record);
    margin = {parameters_of(margin), std::move(record)};
    first += margin.coefficients().size();
  }
  return std::make_shared<const JointState>(std::move(names), std::move(margins), std::move(correlations),
                                            std::move(joint));
}

} // namespace mlt::detail
