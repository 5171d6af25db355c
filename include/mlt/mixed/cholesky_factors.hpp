/// \file
/// The choice among the roots of a covariance of random effects, which all have the same likelihood.
#pragma once

#include <mlt/mixed/variances.hpp>
#include <mlt/optimize/feasibility.hpp>

namespace mlt::detail {

inline bool restricts_cholesky(const Design& design, const Constraints& constraints) {
  return std::ranges::any_of(constraints.listed, [&](const LinearConstraint& constraint) {
    return !constraint.row.empty() && cholesky_coefficients(design).holds(constraint.row.back().index);
  });
}

/// Makes a term's U that of another order of its functions, with the same covariance. Row a of the new one starts as
/// row `from[a]`, and Givens's rotations of the columns make it triangular again.
inline void reorder_factor(const RandomTerm& term, const std::vector<Index>& from, Vector& phi) {
  const Index size = term.z.size;
  Matrix root(size, size);
  for (Index a = 0; a < size; ++a)
    for (Index b = 0; b < size; ++b) root(a, b) = b < from[a] ? 0 : phi[term.index(from[a], b)];
  for (Index b = size - 1; b >= 0; --b) {
    for (Index c = 0; c < b; ++c) {
      const double angle = std::atan2(root(b, c), root(b, b));
      for (Index a = 0; a <= b; ++a) {
        const double kept = root(a, b);
        root(a, b) = std::cos(angle) * kept + std::sin(angle) * root(a, c);
        root(a, c) = std::cos(angle) * root(a, c) - std::sin(angle) * kept;
      }
    }
    for (Index a = 0; a <= b; ++a) phi[term.index(a, b)] = root(a, b);
  }
}

/// Where the last variance of a term is small, its root can turn at almost no cost, and Newton's method crawls along
/// that curved valley. So this orders the functions by their variances. It returns whether that changed any.
inline bool pivot_factors(Design& design, Vector& phi) {
  bool has_changed = false;
  for (RandomTerm& term : random_terms(design)) {
    for (Index a = 0; a < term.z.size; ++a) term.order.push_back(a);
    std::ranges::sort(term.order, {}, [&](Index a) { return std::pair{covariance_of(term, phi, a, a), a}; });
    has_changed = has_changed || !std::ranges::is_sorted(term.order);
    reorder_factor(term, term.order, phi);
  }
  return has_changed;
}

inline void restore_factors(const Design& pivoted, Vector& phi) {
  for (const RandomTerm& term : random_terms(pivoted)) {
    std::vector<Index> from(term.order.size());
    for (Index a = 0; a < std::ssize(from); ++a) from[term.order[a]] = a;
    if (!from.empty()) reorder_factor(term, from, phi);
  }
}

/// Moves to the equivalent maximum with no negative entry on the diagonal of any U, and sets to 0 the Cholesky entries
/// that are 0 but for rounding. The derivatives change sign with their Cholesky entries. Nothing changes if that would
/// break a constraint.
inline void settle_factors(const Design& design, const Constraints& constraints, Vector& phi, Evaluation& at) {
  constexpr double zero = 1e-7; // The variance of such an entry is below the rounding error of the likelihood.
  Vector settled = phi;
  // A search that ends at the resolution of its derivatives stops before an entry has reached 0.
  constexpr double largest_settled = 0.01; // A larger entry would have to move the other coefficients with it.
  for (Index j = cholesky_coefficients(design).begin; j < cholesky_coefficients(design).end; ++j) {
    const double cost = at.hessian(j, j) * phi[j] * phi[j] / 2;
    if (abs(phi[j]) < zero || (abs(phi[j]) < largest_settled && abs(cost) < at.resolution)) settled[j] = 0;
  }
  std::vector<Index> flipped;
  for (const RandomTerm& term : random_terms(design))
    for (Index b = 0; b < term.z.size; ++b)
      for (Index a = 0; a <= b && settled[term.index(b, b)] < 0; ++a) flipped.push_back(term.index(a, b));
  for (const Index j : flipped) settled[j] = 0 - settled[j];
  if (!is_feasible(constraints, settled)) return;
  phi = settled;
  const Pattern& pattern = at.hessian.pattern();
  for (const Index j : flipped) {
    at.gradient[j] *= -1;
    for (Index slot = 0; slot < pattern.size(); ++slot)
      at.hessian.at(pattern.slot(j), slot) *= slot == pattern.slot(j) ? 1 : -1;
  }
}

} // namespace mlt::detail
