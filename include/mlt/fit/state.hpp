/// \file
/// What a fit keeps beside its coefficients.
#pragma once

#include <mlt/core/attachments.hpp>
#include <mlt/data/census.hpp>
#include <mlt/design/restrictions.hpp>
#include <mlt/design/strata.hpp>
#include <mlt/fit/covariance/fit_covariance.hpp>
#include <mlt/fit/covariance/sparse_solver.hpp>
#include <mlt/fit/estimate.hpp>
#include <mlt/fit/status.hpp>
#include <mlt/fit/summary.hpp>

namespace mlt::detail {

/// What takes the place of the total weight and of the number of coefficients under sampling weights.
struct Sampling {
  double size = 0;               ///< The number of observations.
  double degrees_of_freedom = 0; ///< tr(H⁻¹ M), for weights with the mean 1.
};

/// What the training rows showed against a fit. A share is 0 unless it calls for a note.
struct Misfit {
  double distance = 0;   ///< Between the fitted and the observed distribution function.
  double tied_share = 0; ///< The share of the exact rows that have the value `tied_value`.
  double tied_value = 0;
  double mass_below = 0;      ///< At the lower end of the sample space.
  double mass_above = 0;      ///< At ∞.
  double mass_unobserved = 0; ///< Before the first entry time, which follows.
  double first_entry = 0;
};

/// All in terms of the standardised coefficients. This is what a file holds.
struct FitRecord {
  double log_likelihood = 0;
  double degrees_of_freedom = 0;
  RowCounts rows{};
  Convergence convergence{};
  std::vector<LinearConstraint> active{};
  CovarianceKind kind = CovarianceKind::observed;
  Arrowhead information{}; ///< With any automatic penalties. Empty if the user gave one.
  Meat meat{};             ///< The variance of the score, for a sandwich covariance.
  Index clusters = 0;      ///< The number of clusters, where it is known.
  std::optional<Sampling> sampling{};
  std::vector<SmoothTerm> smooths{};
  Misfit misfit{};
  std::optional<Integration> integration{};
  Attachments findings{}; ///< What the training rows showed to the components.
  bool is_margin =
      false;       ///< Whether it is a margin of a joint fit, whose coefficients do not maximise its own likelihood.
  Matrix sketch{}; ///< See `column_sketch.hpp`.
  double adjustment = 0; ///< The part of `log_likelihood` that an `Adjustment` added.
};

/// How far the log-likelihood of a fit may move if its quadrature chooses other nodes.
inline double quadrature_error(const FitRecord& record) {
  const std::optional<Integration>& integration = record.integration;
  return integration && !is_approximate(*integration) ? 2 * integration->error.value_or(0) : 0;
}

/// Whether data that were handed in again have the log-likelihood that was recorded for the training data. The
/// tolerance allows for another compiler, and `allowance` is any further error that the two values may have.
inline bool is_same_likelihood(double found, double recorded, const RowCounts& rows, double allowance = 0) {
  constexpr double tolerance = 1e-7;
  return abs(found - recorded) <= tolerance * (abs(recorded) + rows.weight) + allowance;
}

inline void check_covariance_size(std::size_t coefficients) {
  if (coefficients > max_coefficients)
    refuse({"a covariance matrix is limited to ", max_coefficients, " coefficients: list those that you need"});
}

struct FitState : FitRecord {
  std::optional<Covariance> covariance;

  FitState(const Design& design, const Estimates& estimates, FitRecord record)
      : FitRecord(std::move(record)), latent_(estimates.latent) {
    if (kind != CovarianceKind::none) covariance.emplace(covariance_of(design, information, active));
  }

  /// For coefficients that belong to several designs.
  FitState(const std::vector<LinearConstraint>& equalities, FitRecord record) : FitRecord(std::move(record)) {
    if (kind != CovarianceKind::none) covariance.emplace(information, equalities, active);
  }

  double sample_size() const { return sampling ? sampling->size : rows.weight; }

  /// An information criterion, at a price for each degree of freedom.
  double criterion(double price) const {
    if (!sampling) return price * degrees_of_freedom - 2 * log_likelihood;
    return price * sampling->degrees_of_freedom - 2 * log_likelihood * (sampling->size / rows.weight);
  }

  const Covariance& inverse() const {
    if (!covariance)
      refuse<Undetermined>({"a penalised fit has no valid standard errors: its estimates are biased on purpose. Refit "
                            "without the penalty, or use the bootstrap"});
    return *covariance;
  }

  void require_own_maximum(const char* method) const {
    if (is_margin)
      refuse({method,
              " is not valid for a margin of a joint fit. Apply it to the joint fit, or fit this response separately"});
  }

  /// Refuses what takes the log-likelihood for that of a random sample. `method` names it.
  void require_likelihood(const char* method) const {
    require_own_maximum(method);
    if (sampling)
      refuse({method,
              " is not valid under sampling weights, since a weighted log-likelihood is not a true one. Use the "
              "design-based errors and mlt::wald_test"});
  }

  std::optional<double> standard_error(const Vector& contrast, bool strict = false) const {
    const std::optional<Factors> factors = factors_of(contrast, strict);
    return factors ? std::optional(std::sqrt(max(0, dot(factors->left, factors->solved)))) : std::nullopt;
  }

  /// The errors of `count` sparse contrasts.
  std::vector<std::optional<double>> standard_errors(Index count, FunctionRef<SparseRow(Index)> contrast_of,
                                                     bool strict = true) const {
    const Vector& diagonal = inverse().diagonal();
    const auto by_itself = [&](const SparseRow& contrast) {
      return standard_error(dense(contrast, diagonal.size()), strict);
    };
    std::vector<std::optional<double>> errors;
    if (!SparseSolver::pays(inverse(), count) || !information.unstored.is_empty()) {
      for (Index i = 0; i < count; ++i) errors.push_back(by_itself(contrast_of(i)));
      return errors;
    }
    const SparseSolver solver(inverse());
    const Meat ridge{diagonal_matrix(inverse().ridge() * diagonal)};
    SparseForm of_ridge(solver, ridge);
    SparseForm of_meat(solver, kind == CovarianceKind::observed ? ridge : meat);
    for (Index i = 0; i < count; ++i) {
      const SparseRow contrast = contrast_of(i);
      const SparseSolver::Solution u = solver.solve(contrast);
      Covariance::Evidence evidence{u.variance, of_ridge(u), 0, 0};
      for (const auto& [j, value] : contrast)
        evidence.uninflated += value * value / diagonal[j], evidence.square += value * value;
      const double variance = kind == CovarianceKind::observed ? u.variance + evidence.from_ridge : of_meat(u);
      if (u.variance <= Covariance::vanished_variance * evidence.uninflated) errors.push_back(by_itself(contrast));
      else if (!inverse().is_determined(evidence, strict) || lacks_clusters(variance, u.variance))
        errors.emplace_back();
      else errors.emplace_back(std::sqrt(max(0, variance)));
    }
    return errors;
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
             inverse().solve(of_coefficients(contrasts[i]), strict)
                 ? ": too few clusters are informative about it to estimate its variance"
                 : ": the information is singular in that direction. Leave it out, or lower the order"});
      solved.push_back(std::move(factors->solved));
      for (Index j = 0; j <= i; ++j) result(i, j) = result(j, i) = dot(factors->left, solved[j]);
    }
    return result;
  }

  /// A contrast may go on with derivatives by latent variables, whose estimates move with the coefficients.
  Vector of_coefficients(const Vector& contrast) const {
    Vector result(inverse().diagonal().size());
    std::copy_n(contrast.data(), result.size(), result.data());
    for (Index j = result.size(); j < contrast.size(); ++j)
      if (contrast[j] != 0) add_multiple(result, contrast[j], latent_->slopes[j - result.size()]);
    return result;
  }

private:
  /// An estimate that fits each cluster on which it rests leaves their scores no spread. That is not certainty.
  bool lacks_clusters(double robust_variance, double variance) const {
    constexpr double no_spread = 1e-12; // The scores are 0 to about 1e-6 of their size at a converged fit.
    const double mean_weight = rows.weight / static_cast<double>(rows.informative());
    return kind == CovarianceKind::clustered && robust_variance < no_spread * mean_weight * variance;
  }

  /// Cov(aᵀφ, bᵀφ) is a's `left` times b's `solved`, which is H⁻¹ b.
  struct Factors {
    Vector left;
    Vector solved;
  };

  /// Given the coefficients, latent variables have a variance of their own (Kass and Steffey 1989).
  std::optional<Factors> factors_of(const Vector& whole, bool strict) const {
    const Vector contrast = of_coefficients(whole);
    std::optional<Vector> solved =
        latent_ && largest_magnitude(contrast) == 0 ? contrast : inverse().solve(contrast, strict);
    if (!solved) return std::nullopt;
    Vector left = kind == CovarianceKind::observed ? contrast : meat.times(*solved);
    if (lacks_clusters(dot(left, *solved), dot(contrast, *solved))) return std::nullopt;
    const Index size = contrast.size();
    if (whole.size() == size) return Factors{std::move(left), std::move(*solved)};
    Factors result{whole, filled(whole.size())};
    std::copy_n(left.data(), size, result.left.data());
    std::copy_n(solved->data(), size, result.solved.data());
    for (Index i = size; i < whole.size(); ++i) {
      for (const auto& [j, value] : latent_->covariance[i - size]) {
        result.solved[i] += value * whole[size + j];
        if (size + j != i) result.solved[size + j] += value * whole[i];
      }
    }
    return result;
  }

  std::shared_ptr<const LatentEstimates> latent_;
};

/// Whether a component gives each test of a fit degrees of freedom of its own. Robust errors have none.
inline bool chooses_reference(const Design& design, const FitState& state) {
  return design.has(&Traits::chooses_reference) && state.kind == CovarianceKind::observed;
}

/// The reference distribution of some contrasts, as `Component::choose_reference` describes it. It is `usual` unless a
/// component knows a better one.
inline Reference reference_for(const Design& design, const FitState& state, std::span<const SparseRow> contrasts,
                               const Matrix& covariance = {}, Reference usual = {}) {
  if (chooses_reference(design, state))
    design.components.with(&Traits::chooses_reference)->choose_reference(state, contrasts, covariance, usual);
  return usual;
}

} // namespace mlt::detail
