/// \file
/// How the information on the fixed effects changes around one point, by finite differences.
#pragma once

#include <mlt/likelihood/integrator.hpp>
#include <mlt/reml/fixed_effects.hpp>

#include <Eigen/Cholesky>

namespace mlt::detail {

/// With J the information on the fixed effects, this expands −½ log |J| in the other coefficients, while the fixed
/// effects follow their conditional maximum. The expansion is quadratic in the extra coefficients, which describe the
/// variances, and linear in the rest.
struct Expansion {
  Vector phi; ///< Where it was made.
  double value = 0;
  Vector gradient{};
  Matrix curvature{}; ///< By the extra coefficients.
  Matrix whitened{};  ///< Columns W over φ that span the fixed effects, and for which J is the identity.
  /// For each extra coefficient, the derivative of J⁻¹ in the coordinates of W.
  std::vector<Matrix> covariance_slopes{};
};

/// Makes one expansion. `plain` is `factor` times the log-likelihood, and `at` is its evaluation at φ with the Hessian.
template <class Real>
class Expander {
  using Cholesky = Eigen::LLT<Eigen::Matrix<Real, Eigen::Dynamic, Eigen::Dynamic>>;

public:
  Expander(Objective plain, double factor, const Vector& phi, const Evaluation& at, Span extra)
      : plain_(plain), factor_(factor), at_(at), extra_(extra), result_{phi} {}

  /// `steps` has the length of a difference for each extra coefficient. If J depends on those alone, no other
  /// differences are taken. The result is empty if J is singular, or a difference leaves the domain of the likelihood.
  std::optional<Expansion> run(const FixedSpace<Real>& space, const Vector& steps, bool depends_on_variances_alone) && {
    const Cholesky factorised(information_on(space.basis, at_));
    if (factorised.info() != Eigen::Success) return std::nullopt;
    result_.whitened = factorised.matrixL().solve(space.basis.transpose()).transpose();
    result_.value = value_of(factorised);
    result_.gradient = partial_ = filled(result_.phi.size());
    if (!depends_on_variances_alone) differentiate_by_all();
    differentiate_by_variances(steps);
    if (!std::isfinite(result_.value + result_.gradient.sum() + result_.curvature.sum())) return std::nullopt;
    return std::move(result_);
  }

private:
  static double value_of(const Cholesky& information) {
    return information.info() == Eigen::Success ? -information.matrixLLT().diagonal().array().log().sum() : -infinity;
  }

  Vector information_times(const Vector& x, const Evaluation& at) const { return at.hessian.times(x) / -factor_; }

  Matrix information_on(const Matrix& columns, const Evaluation& at) const {
    Matrix result(columns.cols(), columns.cols());
    for (Index j = 0; j < columns.cols(); ++j)
      result.col(j) = columns.transpose() * information_times(columns.col(j), at);
    return result;
  }

  /// The step of the fixed effects to their conditional maximum, if the score is this.
  Vector step_for(const Vector& score) const { return result_.whitened * (result_.whitened.transpose() * score); }

  /// The gradient of log |J| is the sum of the gradients of wᵀ I w over the columns of W. Each of those is a second
  /// difference of the score, so the work does not grow with the size of the baseline.
  void differentiate_by_all() {
    constexpr double step = 0.1; // In standard errors. It leaves the differences five digits beyond their noise.
    for (Index j = 0; j < result_.whitened.cols(); ++j) {
      for (const double way : {step, -step}) {
        move_by(way * result_.whitened.col(j), Derivatives::gradient);
        partial_ += (there_.gradient - at_.gradient) / (2 * step * step * factor_);
      }
    }
    result_.value += partial_.dot(step_for(at_.gradient / factor_));
    result_.gradient = partial_ - information_times(step_for(partial_), at_);
  }

  void move_by(const Vector& way, Derivatives wanted) {
    plain_(result_.phi + way, wanted, there_);
    if (!std::isfinite(there_.value)) result_.value = -infinity;
  }

  struct Neighbour {
    Matrix information; ///< J, in the coordinates of W.
    double rise;        ///< Of −½ log |J|, with the fixed effects moved on to their conditional maximum.
  };

  Neighbour neighbour(const Vector& way) {
    move_by(way, Derivatives::hessian);
    Matrix information = information_on(result_.whitened, there_);
    const double rise =
        value_of(Cholesky(information)) + partial_.dot(step_for((there_.gradient - at_.gradient) / factor_));
    return {std::move(information), rise};
  }

  void differentiate_by_variances(const Vector& steps) {
    std::vector<Vector> ways;
    Vector rises(extra_.size());
    result_.curvature.resize(extra_.size(), extra_.size());
    for (Index k = 0; k < extra_.size(); ++k) {
      const Vector unit = Vector::Unit(result_.phi.size(), extra_.begin + k);
      ways.emplace_back(steps[k] * (unit - step_for(information_times(unit, at_))));
      const Neighbour above = neighbour(ways[k]);
      const Neighbour below = neighbour(-ways[k]);
      result_.covariance_slopes.emplace_back((below.information - above.information) / (2 * steps[k]));
      rises[k] = above.rise;
      result_.gradient[extra_.begin + k] = (above.rise - below.rise) / (2 * steps[k]);
      result_.curvature(k, k) = (above.rise + below.rise) / (steps[k] * steps[k]);
      for (Index l = 0; l < k; ++l)
        result_.curvature(k, l) = result_.curvature(l, k) =
            (neighbour(ways[k] + ways[l]).rise - rises[k] - rises[l]) / (steps[k] * steps[l]);
    }
  }

  Objective plain_;
  double factor_;
  const Evaluation& at_;
  Span extra_;
  Expansion result_;
  Vector partial_; // The gradient of −½ log |J| while the fixed effects stay where they are.
  Evaluation there_;
};

} // namespace mlt::detail
