/// \file
/// The mode of a density and its curvature, which make a sampler's first metric.
#pragma once

#include <mlt/core/function_ref.hpp>
#include <mlt/sampling/metric.hpp>

#include <optional>

namespace mlt::detail {

/// Minus the Hessian at z = 0 in the shape of a metric, by central differences. The coordinates that are not dense are
/// moved all at once, in a few patterns of signs.
inline Metric curvature_at_centre(Whitened& density, const Metric& shape, double step) {
  constexpr Index patterns = 4;
  Metric curvature = shape;
  curvature.diagonal = filled(shape.size());
  Vector ahead(shape.size());
  Vector behind(shape.size());
  for (Index j = 0; j < shape.dense() + (shape.dense() < shape.size() ? patterns : 0); ++j) {
    Vector z = filled(shape.size());
    if (j < shape.dense()) z[j] = step;
    for (Index i = shape.dense(); j >= shape.dense() && i < z.size(); ++i)
      z[i] = (i & (j - shape.dense())) % 3 == 0 ? step : -step;
    if (density(z, ahead) == -infinity || density(-z, behind) == -infinity) {
      ahead.setZero();
      behind = 100 / (step * step) * z;
    }
    for (Index i = 0; i < z.size(); ++i) {
      if (j < shape.dense()) curvature.columns(i, j) = (behind[i] - ahead[i]) / (2 * step);
      else if (i >= shape.dense()) curvature.diagonal[i] += (behind[i] - ahead[i]) / (2 * z[i] * patterns);
    }
  }
  return curvature;
}

/// A root of the inverse of the curvature plus a ridge, if that is positive definite.
inline std::optional<Metric> inverse_root(const Metric& curvature, double ridge) {
  const Index dense = curvature.dense();
  Metric root(filled(curvature.size()), dense);
  Matrix cross = curvature.columns;
  for (Index i = dense; i < root.size(); ++i) {
    root.diagonal[i] = 1 / std::sqrt(abs(curvature.diagonal[i]) + ridge);
    for (Index j = 0; j < dense; ++j) cross(i, j) *= root.diagonal[i];
  }
  Arrowhead schur(dense);
  for (Index i = 0; i < dense; ++i)
    for (Index j = 0; j <= i; ++j)
      schur.at(i, j) = (cross(i, j) + cross(j, i)) / 2 + (i == j ? ridge : 0) -
                       dot(&cross(0, i) + dense, &cross(0, j) + dense, root.size() - dense);
  if (schur.factorise(filled(dense, ridge / 2).data()) < dense) return std::nullopt;
  for (Index j = 0; j < dense; ++j) {
    double* const column = &root.columns(0, j);
    schur.solve_upper(column, dense);
    for (Index k = 0; k <= j; ++k) add_multiple(column + dense, -column[k], &cross(0, k) + dense, root.size() - dense);
    for (Index i = dense; i < root.size(); ++i) column[i] *= root.diagonal[i];
  }
  return root;
}

/// Newton's method from the centre of a metric, where the density is finite. Each round works in the coordinates that
/// the last one found, so its differences can be long enough to span any kink. It need not get all the way.
inline Metric metric_at_mode(LogDensity& density, Metric metric, FunctionRef<bool()> proceed) {
  Whitened whitened(density, metric);
  const Vector origin = filled(metric.size());
  Vector gradient(metric.size());
  Vector unused(metric.size());
  for (int round = 0, calm = 0; round < 40 && calm < 4 && proceed(); ++round) {
    const double value = whitened(origin, gradient);
    const Metric curvature = curvature_at_centre(whitened, metric, round < 2 ? 1e-5 : 0.3);
    std::optional<Metric> root;
    for (int power = -1; !root && power < 40; ++power) root = inverse_root(curvature, std::pow(10.0, power));
    if (!root || value == -infinity) break;
    metric = metric.after(*root);
    whitened(origin, gradient);
    const double gain = dot(gradient, gradient) / 2;
    double reached = value;
    for (int halvings = 0; halvings < 30; ++halvings) {
      const Vector step = origin + std::ldexp(1.0, -halvings) * gradient;
      reached = whitened(step, unused);
      if (!(reached > value + std::ldexp(0.2 * gain, -halvings))) continue;
      metric.add_product(step.data(), metric.centre.data());
      break;
    }
    if (reached < value + 0.05) ++calm;
  }
  return metric;
}

} // namespace mlt::detail
