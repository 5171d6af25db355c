/// \file
/// The linear map under which a distribution is about standard normal, and its estimates.
#pragma once

#include <mlt/core/arrowhead.hpp>
#include <mlt/sampling/log_density.hpp>

namespace mlt::detail {

/// x = centre + L z, so that L Lᵀ is the inverse of the mass matrix. The first columns of L are dense, and the others
/// have only their diagonal. So those coordinates are taken as independent, given the first.
struct Metric {
  Vector centre;
  Matrix columns;
  Vector diagonal; ///< For all coordinates, and 0 for the first ones.

  Metric(Vector origin, Index dense)
      : centre(std::move(origin)), columns(centre.size(), dense), diagonal(filled(centre.size(), 1)) {
    std::fill_n(columns.data(), columns.size(), 0.0);
    for (Index j = 0; j < dense; ++j) columns(j, j) = std::exchange(diagonal[j], 0);
  }

  Index size() const { return centre.size(); }
  Index dense() const { return columns.cols(); }

  /// x += L z
  void add_product(const double* z, double* x) const {
    for (Index j = 0; j < dense(); ++j) add_multiple(x, z[j], &columns(0, j), size());
    for (Index i = dense(); i < size(); ++i) x[i] += diagonal[i] * z[i];
  }

  void locate(const Vector& z, Vector& x) const {
    x = centre;
    add_product(z.data(), x.data());
  }

  /// Lᵀ times a gradient.
  void pull_back(const Vector& by_x, Vector& by_z) const {
    for (Index j = 0; j < dense(); ++j) by_z[j] = dot(&columns(0, j), by_x.data(), size());
    for (Index i = dense(); i < size(); ++i) by_z[i] = diagonal[i] * by_x[i];
  }

  /// The map that first applies `inner`.
  Metric after(const Metric& inner) const {
    Metric result = *this;
    locate(inner.centre, result.centre);
    std::fill_n(result.columns.data(), columns.size(), 0.0);
    for (Index j = 0; j < dense(); ++j) add_product(&inner.columns(0, j), &result.columns(0, j));
    for (Index i = dense(); i < size(); ++i) result.diagonal[i] *= inner.diagonal[i];
    return result;
  }

  /// The z of a point, if the dense block of L is lower triangular.
  Vector solve(const Vector& x) const {
    Vector z = x - centre;
    for (Index j = 0; j < dense(); ++j)
      add_multiple(z.data() + j + 1, -(z[j] /= columns(j, j)), &columns(j, j) + 1, size() - j - 1);
    for (Index i = dense(); i < size(); ++i) z[i] /= diagonal[i];
    return z;
  }
};

/// A density in the coordinates z. Both arguments must outlive it.
class Whitened final : public LogDensity {
public:
  Whitened(LogDensity& density, const Metric& metric)
      : density_(&density), metric_(&metric), x_(metric.size()), gradient_(metric.size()) {}

  /// −∞ where the value or the gradient is not finite.
  double operator()(const Vector& z, Vector& gradient) override {
    metric_->locate(z, x_);
    const double value = (*density_)(x_, gradient_);
    if (!std::isfinite(value)) return -infinity;
    metric_->pull_back(gradient_, gradient);
    return std::isfinite(dot(gradient, gradient)) ? value : -infinity;
  }

private:
  LogDensity* density_;
  const Metric* metric_;
  Vector x_;
  Vector gradient_;
};

/// Sums over draws of z, with the gradients there.
class DrawMoments {
public:
  explicit DrawMoments(const Metric& shape)
      : sums_(filled(shape.size())), squares_(sums_), gradient_squares_(sums_), products_(shape.columns) {
    std::fill_n(products_.data(), products_.size(), 0.0);
  }

  void add(const Vector& z, const Vector& gradient) {
    ++count_;
    sums_ += z;
    for (Index i = 0; i < z.size(); ++i) squares_[i] += z[i] * z[i], gradient_squares_[i] += gradient[i] * gradient[i];
    for (Index j = 0; j < products_.cols(); ++j) add_multiple(&products_(j, j), z[j], z.data() + j, z.size() - j);
  }

  void add(const DrawMoments& other) {
    count_ += other.count_;
    sums_ += other.sums_;
    squares_ += other.squares_;
    gradient_squares_ += other.gradient_squares_;
    add_multiple(products_.data(), 1, other.products_.data(), products_.size());
  }

  /// The Cholesky factor of the draws' covariance. Its correlations are shrunk as far as noise could explain them
  /// (Schäfer and Strimmer 2005), so a metric that was good stays so. To the same degree a variance leans on that of
  /// the gradient, which shows the scale before the draws have spread.
  Metric estimate() const {
    Metric result(sums_ / count_, products_.cols());
    const Index size = result.size();
    Vector variances(size);
    for (Index i = 0; i < size; ++i) variances[i] = max(squares_[i] / count_ - std::pow(result.centre[i], 2), 1e-12);
    double noise = 0;
    double signal = 1e-300;
    for (Index j = 0; j < result.dense(); ++j) {
      for (Index i = j + 1; i < size; ++i) {
        result.columns(i, j) = products_(i, j) / count_ - result.centre[i] * result.centre[j];
        signal += std::pow(result.columns(i, j), 2) / (variances[i] * variances[j]);
        noise += 2 / count_; // Two draws are worth about one.
      }
    }
    const double shrinkage = std::clamp(noise / signal, 0.01, 1.0);
    for (Index i = 0; i < size; ++i)
      variances[i] =
          std::lerp(variances[i], std::sqrt(variances[i] * count_ / max(gradient_squares_[i], 1e-12)), shrinkage);
    factorise(1 - shrinkage, variances, result);
    return result;
  }

private:
  /// Below the diagonal, `metric` has the covariances, of which a share is kept.
  static void factorise(double share, Vector variances, Metric& metric) {
    const Vector floor = 1e-3 * variances;
    for (Index j = 0; j < metric.dense(); ++j) {
      double* const below = &metric.columns(j, j) + 1;
      const Index count = metric.size() - j - 1;
      multiply(below, share, count);
      for (Index k = 0; k < j; ++k) add_multiple(below, -metric.columns(j, k), &metric.columns(j, k) + 1, count);
      metric.columns(j, j) = std::sqrt(max(variances[j], floor[j]));
      multiply(below, variances[j] > floor[j] ? 1 / metric.columns(j, j) : 0, count);
      for (Index i = 0; i < count; ++i) variances[j + 1 + i] -= below[i] * below[i];
    }
    for (Index i = metric.dense(); i < metric.size(); ++i) metric.diagonal[i] = std::sqrt(max(variances[i], floor[i]));
  }

  double count_ = 0;
  Vector sums_;
  Vector squares_;
  Vector gradient_squares_;
  Matrix products_;
};

} // namespace mlt::detail
