/// \file
/// Residuals. None is multiplied by its row's weight, and a row that counts for nothing or is set aside has 0.
#pragma once

#include <mlt/distribution/conditional_distribution.hpp>

namespace mlt {
namespace detail {

/// `residual(distribution, interval)` for each row that counts, with the distribution truncated as the row is.
Vector by_distribution(const ConditionalDistribution& fitted, const Response& y, const Covariates& x,
                       FunctionRef<double(const Distribution&, Interval)> residual);

} // namespace detail

/// The derivative of each row's log-likelihood by a constant added to h. In a proportional hazards model it is the
/// martingale residual, the event indicator less the cumulative hazard.
Vector score_residuals(const ConditionalDistribution& model, const Response& y, const Covariates& x = {});

/// The cumulative hazard since entry at each exact value or right-censoring time. For a row with an upper limit it is
/// the expectation within the row's interval. Under the model they are a censored standard exponential sample.
Vector cox_snell_residuals(const ConditionalDistribution& model, const Response& y, const Covariates& x = {});

/// Φ⁻¹ of a probability drawn uniformly between the CDF's values at the two ends of each row (Dunn and Smyth 1996).
/// Under the model they are standard normal, whatever the censoring. An exact continuous row is not random.
template <std::uniform_random_bit_generator Engine>
Vector quantile_residuals(const ConditionalDistribution& model, const Response& y, const Covariates& x,
                          Engine& engine) {
  return detail::by_distribution(model, y, x, [&](const Distribution& d, Interval ends) {
    const double u = detail::uniform(engine);
    const double below = std::lerp(d.cdf(ends.lower), d.cdf(ends.upper), u);
    const double above = std::lerp(d.survival(ends.lower), d.survival(ends.upper), u);
    return below <= above ? detail::normal_quantile(below) : -detail::normal_quantile(above);
  });
}

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/inference/diagnostics/residuals_inl.hpp>
#endif
