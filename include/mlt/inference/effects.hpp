/// \file
/// Effects that vary with the response: h(y | row) − h(y | reference).
#pragma once

#include <mlt/inference/curve.hpp>

namespace mlt {

/// The null hypothesis of a maximum test.
enum class Effect {
  zero,     ///< The two rows have the same distribution.
  constant, ///< They differ by a shift: proportional hazards or odds.
};

namespace detail {

inline std::vector<Differentiated> effects(const Fit& fit, const Column& grid, const Row& row, const Row& reference) {
  const Gradients one(fit, row);
  const Gradients other(fit, reference);
  return over_grid(grid, [&](double y) {
    const Differentiated a = one.transformation(y);
    const Differentiated b = other.transformation(y);
    if (a.gradient.size() == 0 || b.gradient.size() == 0)
      refuse({"the 'grid' holds ", y, ", where h is infinite and an effect has no meaning"});
    return Differentiated{a.value - b.value, along(a.gradient, -1, b.gradient)};
  });
}

/// Subtracts the mean of the estimates, weighted by their precisions. What cancels to rounding error becomes 0.
inline void centre_effects(const FitState& state, std::vector<Differentiated>& estimates) {
  const JointLaw law = joint_law(state, estimates);
  Differentiated mean{0, filled(estimates.front().gradient.size())};
  double total = 0;
  for (Index i = 0; i < std::ssize(law.points); ++i) total += 1 / law.covariance(i, i);
  for (Index i = 0; i < std::ssize(law.points); ++i) {
    const double weight = 1 / law.covariance(i, i) / total;
    mean.value += weight * estimates[law.points[i]].value;
    add_multiple(mean.gradient, weight, estimates[law.points[i]].gradient);
  }
  for (Differentiated& estimate : estimates) {
    estimate = {estimate.value - mean.value, along(estimate.gradient, -1, mean.gradient)};
    if (largest_magnitude(estimate.gradient) <= 1e-10 * largest_magnitude(mean.gradient)) estimate.gradient = Vector();
  }
}

} // namespace detail

/// Pointwise intervals for h(y | row) − h(y | reference): in a Cox model, the log ratio of cumulative hazards.
inline Curve effect_intervals(const Fit& fit, const Column& grid, const Row& row, const Row& reference,
                              double level = 0.95) {
  return detail::make_curve(fit, grid, detail::effects(fit, grid, row, reference), level, false, &detail::unchanged);
}

/// A simultaneous band for the same.
inline Curve effect_band(const Fit& fit, const Column& grid, const Row& row, const Row& reference,
                         double level = 0.95) {
  return detail::make_curve(fit, grid, detail::effects(fit, grid, row, reference), level, true, &detail::unchanged);
}

/// Tests that effect on a grid by its largest standardised deviation from the null hypothesis.
inline TestResult maximum_test(const Fit& fit, const Column& grid, const Row& row, const Row& reference,
                               Effect null = Effect::zero) {
  std::vector<detail::Differentiated> estimates = detail::effects(fit, grid, row, reference);
  if (null == Effect::constant && !estimates.empty()) detail::centre_effects(state_of(fit), estimates);
  const detail::JointLaw law = detail::joint_law(state_of(fit), estimates);
  if (law.points.empty())
    detail::refuse<Undetermined>({"there is nothing to test: on this grid the model already holds the effect ",
                                  null == Effect::zero ? "at 0" : "constant. Use mlt::varying"});
  double statistic = 0;
  for (Index i = 0; i < std::ssize(law.points); ++i)
    statistic = std::max(statistic, std::abs(estimates[law.points[i]].value) / std::sqrt(law.covariance(i, i)));
  detail::MaximumLaw maximum(law.covariance);
  return {statistic, static_cast<double>(maximum.rank()), maximum.survival(statistic)};
}

} // namespace mlt
