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
  observed,     ///< The inverse of the observed information.
  sandwich,     ///< HC0: robust to a wrong model.
  clustered,    ///< Robust also to dependence within clusters.
  none,         ///< The fit is penalised, and the usual errors do not apply.
  design_based, ///< The sandwich of a sample that was drawn with unequal probabilities.
};

namespace detail {

/// What takes the place of the total weight and of the number of coefficients under sampling weights.
struct Sampling {
  double size = 0;               ///< The number of observations.
  double degrees_of_freedom = 0; ///< tr(H⁻¹ M), for weights with the mean 1.
};

/// All in terms of the inner coefficients. This is what a file holds.
struct FitRecord {
  double log_likelihood = 0;
  double degrees_of_freedom = 0;
  RowCounts rows{};
  Convergence convergence{};
  std::vector<LinearConstraint> active{};
  CovarianceKind kind = CovarianceKind::observed;
  Skyline information{}; ///< Empty for a penalised fit.
  Skyline meat{};        ///< Of a sandwich. It is empty if there are too many coefficients for one.
  Index clusters = 0;    ///< Their number, where it is known.
  std::optional<Sampling> sampling{};
};

inline std::vector<LinearConstraint> equalities_of(const Design& design) {
  std::vector<LinearConstraint> equalities;
  NameIndex names(design);
  for (const Restriction& restriction : design.settings.restrictions)
    if (restriction.equality) equalities.push_back(inner_constraint(design, restriction, names));
  return equalities;
}

struct FitState : FitRecord {
  std::optional<Covariance> covariance;

  FitState(const Design& design, FitRecord record) : FitRecord(std::move(record)) {
    const bool complete = kind == CovarianceKind::observed || meat.size() == design.size;
    if (kind != CovarianceKind::none && complete) covariance.emplace(information, equalities_of(design), active);
  }

  const Covariance& inverse() const {
    if (!covariance && kind != CovarianceKind::none)
      refuse<Undetermined>({"design-based standard errors are limited to ", max_coefficients,
                            " coefficients: use a smooth basis, or fewer levels"});
    if (!covariance)
      refuse<Undetermined>({"a penalised fit has no valid standard errors: its estimates are biased on purpose. Refit "
                            "without the penalty, or use the bootstrap"});
    return *covariance;
  }

  /// Refuses what takes the log-likelihood for that of a random sample. `method` names it.
  void require_likelihood(const char* method) const {
    if (sampling)
      refuse({method, " does not hold under sampling weights, which give no true likelihood. Use the design-based ",
              "errors and mlt::wald_test"});
  }

  std::optional<double> standard_error(const Vector& contrast, bool strict = false) const {
    const std::optional<Factors> factors = factors_of(contrast, strict);
    return factors ? std::optional(std::sqrt(max(0, dot(factors->left, factors->solved)))) : std::nullopt;
  }

  /// The joint covariance of several contrasts. `describe` names one that is not determined.
  Matrix joint_covariance(const std::vector<Vector>& contrasts, FunctionRef<std::string(Index)> describe,
                          bool strict = false) const {
    Matrix result(contrasts.size(), contrasts.size());
    std::vector<Vector> solved;
    for (Index i = 0; i < std::ssize(contrasts); ++i) {
      std::optional<Factors> factors = factors_of(contrasts[i], strict);
      if (!factors)
        refuse<Undetermined>(
            {"the data do not determine ", describe(i),
             inverse().solve(contrasts[i], strict)
                 ? ": too few clusters bear on it to show its variance"
                 : ": the information is singular in that direction. Leave it out, or lower the order"});
      solved.push_back(std::move(factors->solved));
      for (Index j = 0; j <= i; ++j) result(i, j) = result(j, i) = dot(factors->left, solved[j]);
    }
    return result;
  }

private:
  /// Cov(aᵀφ, bᵀφ) is a's `left` times b's `solved`, which is H⁻¹ b.
  struct Factors {
    Vector left;
    Vector solved;
  };

  std::optional<Factors> factors_of(const Vector& contrast, bool strict) const {
    std::optional<Vector> solved = inverse().solve(contrast, strict);
    if (!solved) return std::nullopt;
    Vector left = kind == CovarianceKind::observed ? contrast : meat.times(*solved);
    // An estimate that fits each cluster on which it rests leaves their scores no spread. That is not certainty.
    const double mean_weight = rows.weight / static_cast<double>(rows.informative());
    if (kind == CovarianceKind::clustered && dot(left, *solved) < 1e-12 * mean_weight * dot(contrast, *solved))
      return std::nullopt;
    return Factors{std::move(left), std::move(*solved)};
  }
};

} // namespace detail
} // namespace mlt
