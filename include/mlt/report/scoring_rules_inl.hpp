/// \file
/// The definitions for `scoring_rules.hpp`.
#pragma once

#include <mlt/design/model_data.hpp>
#include <mlt/distribution/moments.hpp>
#include <mlt/report/outcomes.hpp>
#include <mlt/report/scoring_rules.hpp>

namespace mlt {

/// The score at the median c is the sum of the squared tails. Moving the response from c to y adds |y − c|, less twice
/// the tail between the two. So every integral starts at c, and its pieces follow the distribution's own scale.
MLT_INLINE double crps(const Distribution& predicted, double y, double horizon) {
  using namespace detail;
  if (!std::isfinite(min(y, horizon)) || std::isnan(y) || std::isnan(horizon))
    refuse({"a score needs a finite response, but 'y' is ", y, " and the 'horizon' is ", horizon});
  const double centre = min(predicted.median(), horizon);
  if (std::isinf(centre)) return infinity;
  const auto tail_up_to = [&](double limit, double power) {
    const bool is_below = limit < centre;
    const auto tail = [&](double t) {
      return exp(power * (is_below ? predicted.log_cdf(t) : predicted.log_survival(t)));
    };
    return TailIntegral(transformation_of(predicted), tail, centre, false).up_to(limit, [&](double q) {
      return is_below ? predicted.quantile(q) : predicted.upper_quantile(q);
    });
  };
  y = min(y, horizon);
  return max(tail_up_to(-infinity, 2) + tail_up_to(horizon, 2) + abs(y - centre) - 2 * tail_up_to(y, 1), 0);
}

MLT_INLINE double crps(const ConditionalDistribution& model, const Response& y, const Covariates& x,
                       const ScoreOptions& options) {
  const ModelData given = detail::data_for(*parameters_of(model).design, y, x);
  const auto score = [&](const Distribution& d, double own) {
    return detail::filled(1, crps(d, own, options.horizon));
  };
  return detail::Outcomes(model, given.y, "the CRPS")
      .mean_losses(1, options.horizon, given.x, {options.threads, options.extrapolation}, score)[0];
}

MLT_INLINE Vector pinball_loss(const ConditionalDistribution& model, const Column& probabilities, const Response& y,
                               const Covariates& x, const ScoreOptions& options) {
  for (Index k = 0; k < probabilities.size(); ++k)
    if (probabilities.is_categorical() || !(probabilities[k] > 0 && probabilities[k] < 1))
      detail::refuse({"'probabilities', entry ", k, ": it must be a number above 0 and below 1"});
  const ModelData given = detail::data_for(*parameters_of(model).design, y, x);
  const auto losses = [&](const Distribution& d, double own) {
    Vector result = d.quantile(probabilities);
    for (Index k = 0; k < result.size(); ++k) {
      const double error = own - std::min(result[k], options.horizon);
      result[k] = error * (probabilities[k] - (error < 0 ? 1 : 0));
    }
    return result;
  };
  return detail::Outcomes(model, given.y, "the pinball loss")
      .mean_losses(probabilities.size(), options.horizon, given.x, {options.threads, options.extrapolation}, losses);
}

} // namespace mlt
