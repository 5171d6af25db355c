/// \file
/// The definitions for `predictions.hpp`.
#pragma once

#include <mlt/cure/cured_error.hpp>
#include <mlt/cure/follow_up.hpp>
#include <mlt/cure/predictions.hpp>
#include <mlt/inference/bands.hpp>
#include <mlt/inference/intervals/make_curve.hpp>

namespace mlt {

namespace detail {

/// A copy whose predictions are for the uncured, or for the whole population.
inline Parameters with_cure_target(Parameters parameters, bool of_uncured) {
  if (parameters.design->components.find<Cure>() == nullptr)
    refuse({"the model has no cured share: add the term mlt::cure"});
  parameters.target.choices.set(CureTarget{of_uncured});
  return parameters;
}

} // namespace detail

MLT_INLINE Fit for_uncured(const Fit& fit) { return {with_cure_target(parameters_of(fit), true), state_of(fit)}; }

MLT_INLINE ConditionalDistribution for_uncured(const ConditionalDistribution& model) {
  return ConditionalDistribution(with_cure_target(parameters_of(model), true));
}

MLT_INLINE Curve cure_given_survival(const Fit& fit, const Column& times, const Row& row, double level) {
  using namespace detail;
  const Fit uncured = for_uncured(fit);
  const Gradients gradients(uncured, row);
  const Distribution d = distribution_at(uncured, gradients.covariates(), -1, Extrapolation::refuse);
  const Design& design = *parameters_of(fit).design;
  const SparseRow logit_row = cure_row(design, gradients.covariates());
  const double logit = cure_logit(logit_row, parameters_of(fit).phi);
  const auto at = [&](double time) {
    if (logit < vanished_logit) return Differentiated{-infinity, {}, false};
    if (d.log_survival(time) == -infinity) return Differentiated{infinity};
    Vector gradient = -gradients.log_survival(time);
    add_multiple(gradient, 1, logit_row);
    return Differentiated{logit - d.log_survival(time), gradient};
  };
  return make_curve(fit, times, over_grid(times, at), level, false, &from_logit);
}

MLT_INLINE Estimate cured_share(const Fit& fit, const Row& row, double level) {
  // The share depends on no random shift of h, so the caller need not say whose distribution is meant.
  const Fit population(with_cure_target(retargeted(parameters_of(fit), detail::Purpose::sampling), false),
                       state_of(fit));
  Estimate result{"cured share", population.given(row).cured_share()};
  detail::check_level(level);
  if (fit.covariance_kind() == CovarianceKind::none) return result;
  if (result.value == 0) {
    const auto* const seen = state_of(fit).findings.find<detail::FollowUp>();
    const double end = seen != nullptr ? seen->end : 0;
    result.interval = {0, confidence_intervals(population, Quantity::survival, {end}, row, level).upper[0]};
  } else if (const Curve curve = cure_given_survival(population, {-infinity}, row, level); curve.determined[0]) {
    result.standard_error = curve.standard_error[0];
    result.interval = {curve.lower[0], curve.upper[0]};
  }
  return result;
}

} // namespace mlt
