/// \file
/// Quantiles and means with their intervals.
#pragma once

#include <mlt/fit/covariance/gradients.hpp>
#include <mlt/fit/covariance/survival_gradients.hpp>
#include <mlt/fit/state.hpp>
#include <mlt/fit/summaries/reported.hpp>

namespace mlt::detail {

/// The first y, going from the estimate in one direction, at which the interval for h(y) no longer covers z.
inline double quantile_limit(const FitState& state, const Gradients& gradients, double z, double estimate,
                             double signed_critical) {
  const Transformation& h = gradients.h();
  const bool upwards = signed_critical > 0;
  const auto covers = [&](double y) {
    const Differentiated at = gradients.equivalent_transformation(y);
    const double error = at.gradient.size() == 0 ? 0 : state.standard_error(at.gradient).value_or(infinity);
    return upwards ? at.value - signed_critical * error < z : at.value - signed_critical * error >= z;
  };
  if (h.design().size == 0 || !covers(estimate)) return estimate;
  // Steps of growing size in h find a y that is not covered. Bisection then finds the first.
  double inside = std::isfinite(estimate) ? estimate : estimate > 0 ? h.reach().upper : h.reach().lower;
  if (h.space().kind == SampleSpace::Kind::levels && estimate == infinity)
    inside = h.space().values[h.space().values.size() - 2];
  if (std::isinf(estimate) && ((estimate > 0) == upwards || !covers(inside))) return estimate;
  double outside = inside;
  for (double step = 1e-3; covers(outside); step *= 1.5) {
    if (step > 1e4) return h.inverse(upwards ? infinity : -infinity);
    inside = outside;
    outside = h.inverse(h(inside).value + std::copysign(step, signed_critical));
    if (!upwards && h.space().is_discrete()) outside = SampleSpace::just_below(outside);
    if (std::isinf(outside)) {
      if (h.space().kind == SampleSpace::Kind::levels) return outside;
      outside = upwards ? max(inside, h.reach().upper) : min(inside, h.reach().lower);
      if (covers(outside)) return std::copysign(infinity, signed_critical);
    }
  }
  for (int i = 0; i < 60; ++i) {
    const double middle = inside / 2 + outside / 2;
    (covers(middle) ? inside : outside) = middle;
  }
  return h.space().is_discrete() ? h.inverse(h(max(inside, outside)).value - 1e-11) : inside;
}

inline Differentiated restricted_mean_of(const Parameters& parameters, const Gradients& gradients,
                                         const Distribution& distribution, double horizon) {
  const double mean = distribution.restricted_mean(horizon);
  const StratumLimit* const limit = gradients.h().limit();
  if (limit != nullptr && !limit->has_rows_left()) return {mean, {}, false};
  if (!std::isfinite(mean)) return {mean};
  SurvivalGradients sum(parameters, 1);
  sum.add_restricted_mean(0, 1, gradients.covariates(), distribution, horizon);
  return {mean, sum.finish().front()};
}

/// Whether a model is one distribution of numbers, whose coefficients have no customary reading.
inline bool is_bare_distribution(const Parameters& parameters) {
  const Design& design = *parameters.design;
  return design.size > 0 && design.terms.size() == 1 && design.terms[0].is_plain() && design.offsets.empty() &&
         design.has_plain_likelihood() && design.space.labels.size() == 0 && design.shared.size() == 0 &&
         reported_form(design, parameters.theta) == ModelForm::general;
}

/// The quartiles of a bare distribution, and its mean if that exists.
inline std::vector<Estimate> locations_of(const ConditionalDistribution& model, const FitState& state, double level) {
  const Gradients gradients(model, Row{});
  const Distribution distribution = model.distribution();
  const double critical = Reference().critical_value(level);
  std::vector<Estimate> result;
  for (const auto& [name, p] : {std::pair{"lower quartile", 0.25}, {"median", 0.5}, {"upper quartile", 0.75}}) {
    Estimate& quartile = result.emplace_back(Estimate{name, distribution.quantile(p)});
    const double z = gradients.error()->quantile(p);
    if (state.covariance)
      quartile.interval = {quantile_limit(state, gradients, z, quartile.value, -critical),
                           quantile_limit(state, gradients, z, quartile.value, critical)};
  }
  try {
    const Differentiated mean = restricted_mean_of(parameters_of(model), gradients, distribution, infinity);
    if (mean.gradient.size() == 0) return result;
    const bool is_extrapolated = state.rows.right_censored > 0 && !distribution.is_discrete() &&
                                 distribution.survival(parameters_of(model).design->range.upper) > 0.05;
    Estimate own{is_extrapolated ? "mean, extrapolated" : "mean", mean.value, state.standard_error(mean.gradient)};
    const double room = distribution.quantile(0) >= 0 ? mean.value : infinity;
    if (own.standard_error) own.interval = limits_within(mean.value, {room, infinity}, critical * *own.standard_error);
    result.push_back(std::move(own));
  } catch (const Undetermined&) { // The tails are too heavy.
    return result;
  }
  return result;
}

} // namespace mlt::detail
