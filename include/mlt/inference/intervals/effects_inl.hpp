/// \file
/// The definitions for `effects.hpp`.
#pragma once

#include <mlt/inference/effects.hpp>
#include <mlt/inference/intervals/make_curve.hpp>

namespace mlt {

namespace detail {

inline std::vector<Differentiated> effects(const Fit& fit, const Column& grid, const Row& row, const Row& reference) {
  const Gradients one(fit, row);
  const Gradients other(fit, reference);
  return over_grid(grid, [&](double y) {
    const Differentiated a = one.transformation(y);
    const Differentiated b = other.transformation(y);
    for (const auto& [at, h] : {std::pair{&a, &one.h()}, std::pair{&b, &other.h()}})
      if (!at->determined) refuse_in_stratum(h->design(), *h->limit(), text({"the effect at y = ", y}));
    if (a.gradient.size() == 0 || b.gradient.size() == 0)
      refuse({"the 'grid' holds ", y, ", where h is infinite and an effect has no meaning"});
    return Differentiated{a.value - b.value, a.gradient - b.gradient};
  });
}

inline Curve hazard_ratio_curve(const Fit& fit, const Column& grid, const Row& row, const Row& reference, double level,
                                bool simultaneous) {
  const auto log_hazards = [&](const Row& own) {
    const Gradients gradients(fit, own);
    const Distribution distribution = distribution_at(fit, gradients.covariates(), -1, Extrapolation::refuse);
    return over_grid(grid, [&](double y) {
      const double logarithm = distribution.log_hazard(y);
      if (!std::isfinite(logarithm))
        refuse<Undetermined>({"the 'grid' holds ", y, ", where a hazard is ", exp(logarithm), ", so there is no ratio",
                              distribution.is_discrete() ? ". A step function has a hazard only at its steps" : ""});
      return Differentiated{logarithm, gradients.log_hazard(y)};
    });
  };
  std::vector<Differentiated> ratios = log_hazards(row);
  for (Index i = 0; const Differentiated& other : log_hazards(reference)) {
    ratios[i] = {ratios[i].value - other.value, chained(1, ratios[i].gradient, -1, other.gradient)};
    ++i;
  }
  return make_curve(fit, grid, ratios, level, simultaneous, &from_logarithm);
}

/// Subtracts the mean of the estimates, weighted by their precisions. What cancels to rounding error becomes 0.
inline void centre_effects(const FitState& state, std::vector<Differentiated>& estimates) {
  const JointCovariance joint = covariance_at_points(state, estimates);
  Differentiated mean{0, filled(estimates.front().gradient.size())};
  double total = 0;
  for (Index i = 0; i < std::ssize(joint.points); ++i) total += 1 / joint.covariance(i, i);
  for (Index i = 0; i < std::ssize(joint.points); ++i) {
    const double weight = 1 / joint.covariance(i, i) / total;
    mean.value += weight * estimates[joint.points[i]].value;
    mean.gradient += weight * estimates[joint.points[i]].gradient;
  }
  for (Differentiated& estimate : estimates) {
    estimate = {estimate.value - mean.value, estimate.gradient - mean.gradient};
    if (largest_magnitude(estimate.gradient) <= 1e-10 * largest_magnitude(mean.gradient)) estimate.gradient = Vector();
  }
}

} // namespace detail

MLT_INLINE Curve effect_intervals(const Fit& fit, const Column& grid, const Row& row, const Row& reference,
                                  double level) {
  return detail::make_curve(fit, grid, detail::effects(fit, grid, row, reference), level, false, &detail::unchanged);
}

MLT_INLINE Curve effect_band(const Fit& fit, const Column& grid, const Row& row, const Row& reference, double level) {
  return detail::make_curve(fit, grid, detail::effects(fit, grid, row, reference), level, true, &detail::unchanged);
}

MLT_INLINE Curve hazard_ratio_intervals(const Fit& fit, const Column& grid, const Row& row, const Row& reference,
                                        double level) {
  return detail::hazard_ratio_curve(fit, grid, row, reference, level, false);
}

MLT_INLINE Curve hazard_ratio_band(const Fit& fit, const Column& grid, const Row& row, const Row& reference,
                                   double level) {
  return detail::hazard_ratio_curve(fit, grid, row, reference, level, true);
}

MLT_INLINE TestResult maximum_test(const Fit& fit, const Column& grid, const Row& row, const Row& reference,
                                   Effect null) {
  std::vector<detail::Differentiated> estimates = detail::effects(fit, grid, row, reference);
  if (null == Effect::constant && !estimates.empty()) detail::centre_effects(state_of(fit), estimates);
  const detail::JointCovariance joint = detail::covariance_at_points(state_of(fit), estimates);
  if (joint.points.empty())
    detail::refuse<Undetermined>({"there is nothing to test: on this grid the model already holds the effect ",
                                  null == Effect::zero ? "at 0" : "constant. Use mlt::varying"});
  double statistic = 0;
  for (Index i = 0; i < std::ssize(joint.points); ++i)
    statistic = std::max(statistic, std::abs(estimates[joint.points[i]].value) / std::sqrt(joint.covariance(i, i)));
  detail::MaximumDistribution maximum(joint.covariance);
  return {statistic, static_cast<double>(maximum.rank()), maximum.survival(statistic)};
}

} // namespace mlt
