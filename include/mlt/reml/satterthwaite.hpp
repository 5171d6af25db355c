/// \file
/// Satterthwaite's degrees of freedom, for t and F tests of fixed effects.
#pragma once

#include <mlt/fit/state.hpp>

#include <Eigen/Eigenvalues>

namespace mlt::detail {

/// What a REML fit keeps of how the covariance of its fixed effects depends on the other coefficients.
struct CovarianceSlopes {
  static constexpr std::string_view key = "covariance slopes";

  Matrix whitened; ///< Columns W over φ, where W Wᵀ is that covariance given the other coefficients.
  /// For each of the last coefficients, which describe the variances, the derivative in the coordinates of W.
  std::vector<Matrix> by_variance;
  Vector log_scale_gradient; ///< Of the factor between the scale of the response and that of h.
};

/// An estimated variance V is taken for a multiple of a chi-squared variable, with the 2 V² / Var(V) degrees of freedom
/// that match its first two moments. The variance of V comes from the delta method.
template <class Real>
double satterthwaite_degrees(const CovarianceSlopes& slopes, const Covariance& covariance, const Vector& contrast) {
  const Vector coordinates = slopes.whitened.transpose() * contrast;
  Vector gradient = -2 * coordinates.squaredNorm() * slopes.log_scale_gradient;
  for (Index k = gradient.size() - std::ssize(slopes.by_variance); const Matrix& slope : slopes.by_variance)
    gradient[k++] += coordinates.dot(slope * coordinates);
  const double variance = contrast.dot(covariance.solve_anyway(contrast));
  gradient /= variance;
  const double spread = gradient.dot(covariance.solve_anyway(gradient));
  return spread > 0 ? max(2 / spread, 1) : infinity;
}

/// For a joint test, the F statistic is the mean of the squared t statistics of the principal components. This matches
/// its expectation (Fai and Cornelius 1996), as R's lmerTest does.
template <class Real>
double satterthwaite_degrees(const CovarianceSlopes& slopes, const Covariance& covariance,
                             std::span<const SparseRow> contrasts, const Matrix& joint_covariance) {
  constexpr double redundant = 1e-11; // A component with a smaller share of the variance is rounding error.
  const Eigen::SelfAdjointEigenSolver<Eigen::Matrix<Real, Eigen::Dynamic, Eigen::Dynamic>> principal(joint_covariance);
  double count = 0;
  double excess = 0; // The sum of the expectations of t², less 1 for each.
  double least = infinity;
  for (Index m = 0; m < std::ssize(contrasts); ++m) {
    if (!(principal.eigenvalues()[m] > redundant * principal.eigenvalues().maxCoeff())) continue;
    Vector component = filled(slopes.whitened.rows());
    for (Index i = 0; i < std::ssize(contrasts); ++i)
      add_multiple(component, principal.eigenvectors()(i, m), contrasts[i]);
    const double degrees = satterthwaite_degrees<Real>(slopes, covariance, component);
    least = min(least, degrees);
    excess += 2 / (degrees - 2);
    ++count;
  }
  return least <= 2 || count == 0 ? least : 2 + 2 * count / excess; // Up to 2, a squared t has no expectation.
}

} // namespace mlt::detail
