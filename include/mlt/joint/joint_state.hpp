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

inline std::vector<LinearConstraint> equalities_of(std::span<const Fit> margins) {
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

/// Gives `out` the information and the meat of the coefficients `own` that are left when all others are profiled out.
/// The results are AᵀHA and AᵀMA, where column j of A moves coefficient j by 1 and the others to their new maximum.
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
  std::vector<Vector> columns;
  std::vector<Vector> directions;
  for (Index j = own.begin; j < own.end; ++j) {
    Vector& column = columns.emplace_back(joint.information.size());
    for (Index i = 0; i < column.size(); ++i) column[i] = joint.information(i, j);
    directions.push_back(dense({{j, 1.0}}, column.size()) - rest.solve_anyway(column));
  }
  const auto times_directions = [&](const std::vector<Vector>& left) {
    Arrowhead result(own.size());
    for (Index i = 0; i < own.size(); ++i)
      for (Index j = 0; j <= i; ++j) result.at(i, j) = dot(left[i], directions[j]);
    return result;
  };
  // HA is 0 wherever the other coefficients are free, so the columns of H can stand in for it.
  out.information = times_directions(columns);
  if (joint.kind == CovarianceKind::observed) return;
  std::vector<Vector> of_meat;
  for (const Vector& direction : directions) of_meat.push_back(joint.meat.times(direction));
  out.meat = {times_directions(of_meat)};
}

/// Gives the margins their errors, from a record whose coefficients start with theirs. It profiles out all but one half
/// of the margins, then does the same within that half, and so on. So only two of the factorisations are large.
inline void give_marginal_errors(const FitRecord& joint, std::span<Fit> margins) {
  const std::vector<LinearConstraint> equalities = equalities_of(margins);
  Span own{0, 0};
  for (const std::span<Fit> half : {margins.first(margins.size() / 2), margins.subspan(margins.size() / 2)}) {
    own.begin = own.end;
    for (const Fit& margin : half) own.end += margin.coefficients().size();
    FitRecord record = state_of(half[0]);
    take_marginal_errors(joint, equalities, own, record);
    if (half.size() > 1) give_marginal_errors(record, half);
    else half[0] = {parameters_of(half[0]), std::move(record)};
  }
}

/// There are at least two `margins`. They have their joint coefficients, and get their errors here.
inline std::shared_ptr<const JointState> join(std::vector<std::string> names, std::vector<Fit> margins,
                                              Vector correlations, FitRecord joint) {
  give_marginal_errors(joint, margins);
  return std::make_shared<const JointState>(std::move(names), std::move(margins), std::move(correlations),
                                            std::move(joint));
}

} // namespace mlt::detail
