/// \file
/// Derivatives of a mixed likelihood whose random effects are thousands of times as large as its errors.
///
/// The information on a difference between groups is then a tiny remainder: that of the rows, less what the effects
/// absorb. Rounding error swamps it in the analytic Hessian, but differences over a tenth of a standard error keep it.
#pragma once

#include <mlt/design/design.hpp>
#include <mlt/optimize/objective.hpp>

namespace mlt::detail {

/// Replaces the Hessian in `at`, and the gradient by the Cholesky entries, by central differences. The weak directions
/// are mixtures of coefficients, so the steps are made conjugate: each is corrected until the earlier ones hardly
/// interact with it. The function and `at` are `factor` times the log-likelihood, and the Hessian is dense.
class WideDifferences {
public:
  WideDifferences(const Vector& phi, Span cholesky, double factor, Objective function, Evaluation& at)
      : phi_(phi), cholesky_(cholesky), factor_(factor), function_(function), at_(at),
        steps_(Matrix::Identity(phi.size(), phi.size())), curvatures_(phi.size(), phi.size()), slopes_(phi.size()) {}

  void run() {
    for (Index j = 0; j < phi_.size(); ++j)
      if (!measure(j)) return;
    // With the steps as the columns of S, the curvatures are Sᵀ H S and the slopes Sᵀ g.
    for (Index j = 0; j < phi_.size(); ++j) curvatures_.col(j) = per_coefficient(curvatures_.col(j));
    const Pattern& pattern = at_.hessian.pattern();
    for (Index i = 0; i < phi_.size(); ++i) {
      const Vector row = per_coefficient(curvatures_.row(i));
      for (Index j = 0; j <= i; ++j) at_.hessian.at(pattern.slot(i), pattern.slot(j)) = row[j];
    }
    at_.gradient = per_coefficient(slopes_);
  }

private:
  static constexpr double wanted_change = 0.01; // The second difference over a tenth of a standard error.

  /// Solves Sᵀ x = v. S is upper triangular.
  Vector per_coefficient(Vector v) const {
    for (Index j = 0; j < v.size(); ++j) v[j] = (v[j] - steps_.col(j).head(j).dot(v.head(j))) / steps_(j, j);
    return v;
  }

  double second_difference(const Vector& step) {
    function_(phi_ + step, Derivatives::gradient, above_);
    function_(phi_ - step, Derivatives::gradient, below_);
    return above_.value + below_.value - 2 * at_.value;
  }

  /// Gives step j its length, which is at most 2% of the largest coefficient.
  bool scale(Index j) {
    steps_.col(j) *= 0.02 * largest_magnitude(phi_) / largest_magnitude(steps_.col(j));
    for (int attempt = 0; attempt < 20; ++attempt) {
      curvatures_(j, j) = second_difference(steps_.col(j));
      const double change = abs(curvatures_(j, j) / factor_);
      if (change <= 4 * wanted_change) return true;
      steps_.col(j) *= std::isfinite(change) ? std::sqrt(wanted_change / change) : 0.01;
    }
    return false;
  }

  /// Finds step j, the slope along it, and its curvatures with the earlier steps. The analytic gradient by the
  /// Cholesky entries, which come last, has too few digits, so their steps rely on values alone.
  bool measure(Index j) {
    for (int round = 0;; ++round) {
      if (!scale(j)) return false;
      slopes_[j] = cholesky_.holds(j) ? (above_.value - below_.value) / 2 : at_.gradient.dot(steps_.col(j));
      const Vector change = (above_.gradient - below_.gradient) / 2;
      Vector correction = Vector::Zero(phi_.size());
      double shared = 0; // The part of this step's curvature that the earlier steps explain.
      for (Index i = 0; i < j; ++i) {
        curvatures_(i, j) = curvatures_(j, i) =
            cholesky_.holds(i)
                ? (second_difference(steps_.col(i) + steps_.col(j)) - curvatures_(i, i) - curvatures_(j, j)) / 2
                : change.dot(steps_.col(i));
        if (abs(curvatures_(i, i) / factor_) < wanted_change / 100)
          continue; // This direction is too flat to explain anything.
        correction += curvatures_(i, j) / curvatures_(i, i) * steps_.col(i);
        shared += abs(curvatures_(i, j) * curvatures_(i, j) / curvatures_(i, i));
      }
      if (shared <= abs(curvatures_(j, j)) / 2 || round == 8) return true;
      steps_.col(j) -= correction;
    }
  }

  const Vector& phi_;
  Span cholesky_;
  double factor_;
  Objective function_;
  Evaluation& at_;
  Matrix steps_;
  Matrix curvatures_;
  Vector slopes_;
  Evaluation above_;
  Evaluation below_;
};

} // namespace mlt::detail
