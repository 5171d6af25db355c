/// \file
/// The definitions for `cure.hpp`.
#pragma once

#include <mlt/inference/bands.hpp>
#include <mlt/inference/cure.hpp>
#include <mlt/inference/make_curve.hpp>

namespace mlt {

MLT_INLINE Fit for_uncured(const Fit& fit) { return {with_cure_stance(parameters_of(fit), true), state_of(fit)}; }

MLT_INLINE ConditionalDistribution for_uncured(const ConditionalDistribution& model) {
  return ConditionalDistribution(with_cure_stance(parameters_of(model), true));
}

MLT_INLINE Curve cure_given_survival(const Fit& fit, const Column& times, const Row& row, double level) {
  using namespace detail;
  const Fit uncured = for_uncured(fit);
  const Gradients gradients(uncured, row);
  const Distribution d = distribution_at(uncured, gradients.covariates(), -1, Extrapolation::refuse);
  const Design& design = *parameters_of(fit).design;
  const double logit = cure_logit(design, parameters_of(fit).inner, gradients.covariates());
  const auto at = [&](double time) {
    if (logit < vanished_logit) return Differentiated{-infinity, {}, false};
    if (d.log_survival(time) == -infinity) return Differentiated{infinity};
    Vector gradient = along(filled(design.size), -1, gradients.log_survival(time));
    add_multiple(gradient, 1, cure_row(design, gradients.covariates()));
    return Differentiated{logit - d.log_survival(time), gradient};
  };
  return make_curve(fit, times, over_grid(times, at), level, false, &from_logit);
}

MLT_INLINE Estimate cured_share(const Fit& fit, const Row& row, double level) {
  const Fit population(with_cure_stance(parameters_of(fit), false), state_of(fit));
  Estimate result{"cured share", population.given(row).cured_share()};
  detail::check_level(level);
  if (fit.covariance_kind() == CovarianceKind::none) return result;
  if (result.value == 0) {
    const double end = state_of(fit).follow_up.value_or(detail::FollowUp{}).end;
    result.interval = {0, confidence_intervals(population, Quantity::survival, {end}, row, level).upper[0]};
  } else if (const Curve curve = cure_given_survival(fit, {-infinity}, row, level); curve.determined[0]) {
    result.standard_error = curve.standard_error[0];
    result.interval = {curve.lower[0], curve.upper[0]};
  }
  return result;
}

} // namespace mlt
