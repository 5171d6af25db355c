/// \file
/// Confidence limits from estimates and their gradients.
#pragma once

#include <mlt/fit/covariance/gradients.hpp>
#include <mlt/fit/fit.hpp>
#include <mlt/fit/state.hpp>
#include <mlt/inference/curve.hpp>
#include <mlt/inference/intervals/maximum_distribution.hpp>

namespace mlt::detail {

inline constexpr Index max_band_points = 2000;

/// The points that have a positive, determined variance, with their covariance.
struct JointCovariance {
  std::vector<Index> points;
  Matrix covariance;
};

inline JointCovariance covariance_at_points(const FitState& state, const std::vector<Differentiated>& estimates) {
  if (estimates.size() > max_band_points)
    refuse({"the 'grid' has ", estimates.size(), " points, and the limit for a band or a maximum test is ",
            max_band_points});
  JointCovariance joint;
  std::vector<Vector> gradients;
  for (Index i = 0; i < std::ssize(estimates); ++i) {
    if (estimates[i].gradient.size() == 0 || state.standard_error(estimates[i].gradient).value_or(0) == 0) continue;
    joint.points.push_back(i);
    gradients.push_back(estimates[i].gradient);
  }
  joint.covariance = state.joint_covariance(gradients, [](Index) { return std::string("a point of the grid"); });
  return joint;
}

/// Limits estimate ± critical · error, mapped by the monotone `to_quantity`, which also gives its slope.
inline Curve make_curve(const Fit& fit, const Column& grid, const std::vector<Differentiated>& estimates, double level,
                        bool simultaneous, FunctionRef<Transformed(double)> to_quantity) {
  const FitState& state = state_of(fit);
  if (estimates.empty() || std::ranges::any_of(estimates, &Differentiated::determined)) state.inverse();
  Curve curve{to_vector(grid),
              Vector(grid.size()),
              Vector(grid.size()),
              Vector(grid.size()),
              {},
              Reference().critical_value(level),
              Vector(grid.size())};
  if (simultaneous)
    curve.critical_value = MaximumDistribution(covariance_at_points(state, estimates).covariance).critical_value(level);
  for (Index i = 0; i < grid.size(); ++i) {
    const auto& [value, gradient, determined] = estimates[i];
    const double error = !determined            ? infinity
                         : gradient.size() == 0 ? 0
                                                : state.standard_error(gradient).value_or(infinity);
    const bool known = error != infinity;
    const double one = to_quantity(known ? value - curve.critical_value * error : -infinity).value;
    const double other = to_quantity(known ? value + curve.critical_value * error : infinity).value;
    const Transformed quantity = to_quantity(value);
    curve.estimate[i] = quantity.value;
    curve.standard_error[i] = known && error != 0 ? error * abs(quantity.slope) : error;
    curve.lower[i] = min(one, other);
    curve.upper[i] = max(one, other);
    curve.determined.push_back(known);
  }
  return curve;
}

/// Keeps the limits of a mean, which is the one point of a curve, within the range of the response.
inline void limit_to_range(Curve& curve, const Distribution& distribution) {
  const double mean = curve.estimate[0];
  if (!curve.determined[0] || std::isinf(mean)) return;
  const Interval limits = limits_within(mean, {mean - distribution.quantile(0), distribution.quantile(1) - mean},
                                        curve.critical_value * curve.standard_error[0]);
  curve.lower[0] = limits.lower;
  curve.upper[0] = limits.upper;
}

inline std::vector<Differentiated> over_grid(const Column& grid, FunctionRef<Differentiated(double)> at) {
  if (grid.is_categorical()) refuse({"the 'grid' holds labels: give the index of each level instead, counting from 0"});
  std::vector<Differentiated> estimates;
  for (Index i = 0; i < grid.size(); ++i) estimates.push_back(at(grid[i]));
  return estimates;
}

/// The gradient of a function of two estimates, from its two derivatives. It is empty where it is 0.
inline Vector chained(double by_a, const Vector& a, double by_b, const Vector& b) {
  Vector result = filled(std::max(a.size(), b.size()));
  if (a.size() > 0) result += by_a * a;
  const double size = largest_magnitude(result);
  if (b.size() > 0) result += by_b * b;
  return largest_magnitude(result) > 1e-12 * size ? result : Vector();
}

inline Transformed unchanged(double value) { return {value, 1}; }
inline Transformed from_logit(double logit) { return {expit(logit), expit(logit) * expit(-logit)}; }

inline Transformed from_logarithm(double logarithm) { return {exp(logarithm), exp(logarithm)}; }

} // namespace mlt::detail
