/// \file
/// What a fit keeps beside its coefficients.
#pragma once

#include <mlt/data/census.hpp>
#include <mlt/design/restrictions.hpp>
#include <mlt/fit/covariance.hpp>
#include <mlt/fit/status.hpp>

namespace mlt {

/// Where a fit's standard errors come from.
enum class CovarianceKind {
  observed,  ///< The inverse of the observed information.
  sandwich,  ///< HC0: robust to a wrong model.
  clustered, ///< Robust also to dependence within clusters.
  none,      ///< The fit is penalised, and the usual errors do not apply.
};

namespace detail {

/// All in terms of the inner coefficients. This is what a file holds.
struct FitRecord {
  double log_likelihood = 0;
  double degrees_of_freedom = 0;
  RowCounts rows{};
  Convergence convergence{};
  List<LinearConstraint> active{};
  CovarianceKind kind = CovarianceKind::observed;
  Skyline information{}; ///< Empty for a penalised fit.
  Skyline meat{};        ///< Of a sandwich.
};

MLT_COMPACT inline List<LinearConstraint> equalities_of(const Design& design) {
  List<LinearConstraint> equalities;
  NameIndex names(design);
  for (const Restriction& restriction : design.settings.restrictions)
    if (restriction.equality) equalities.push_back(inner_constraint(design, restriction, names));
  return equalities;
}

struct FitState : FitRecord {
  std::optional<Covariance> covariance;

  FitState(const Design& design, FitRecord record) : FitRecord(std::move(record)) {
    if (kind != CovarianceKind::none) covariance.emplace(information, equalities_of(design), active);
  }

  const Covariance& inverse() const {
    if (!covariance)
      refuse<Undetermined>({"a penalised fit has no valid standard errors: its estimates are biased on purpose. Refit "
                            "without the penalty, or use the bootstrap"});
    return *covariance;
  }

  /// The u with Cov(aᵀφ, bᵀφ) = uᵀ H⁻¹ b, given a and H⁻¹ a.
  Vector left_factor(const Vector& a, const Vector& solved_a) const {
    return kind == CovarianceKind::observed ? a : meat.times(solved_a);
  }

  std::optional<double> standard_error(const Vector& contrast, bool strict = false) const {
    const std::optional<Vector> solved = inverse().solve(contrast, strict);
    return solved ? std::optional(std::sqrt(max(0, dot(left_factor(contrast, *solved), *solved)))) : std::nullopt;
  }

  /// The joint covariance of several contrasts. `describe` names one that is not determined.
  MLT_COMPACT Matrix joint_covariance(const List<Vector>& contrasts, FunctionRef<std::string(Index)> describe,
                                      bool strict = false) const {
    Matrix result(contrasts.size(), contrasts.size());
    List<Vector> solved;
    for (Index i = 0; i < contrasts.size(); ++i) {
      std::optional<Vector> solution = inverse().solve(contrasts[i], strict);
      if (!solution)
        refuse<Undetermined>({"the data do not determine ", describe(i),
                              ": the information is singular in that direction. Leave it out, or lower the order"});
      solved.push_back(std::move(*solution));
      const Vector left = left_factor(contrasts[i], solved[i]);
      for (Index j = 0; j <= i; ++j) result(i, j) = result(j, i) = dot(left, solved[j]);
    }
    return result;
  }
};

} // namespace detail
} // namespace mlt
