/// \file
/// Residuals. None is multiplied by its row's weight, and a row that counts for nothing has 0.
#pragma once

#include <mlt/distribution/conditional_distribution.hpp>

namespace mlt {
namespace detail {

/// `residual(distribution, interval)` for each row that counts, with the distribution truncated as the row is.
inline Vector by_distribution(const ConditionalDistribution& model, const Response& y, const Covariates& x,
                              FunctionRef<double(const Distribution&, Interval)> residual) {
  const Design& design = *parameters_of(model).design;
  const Dataset data = read_data(design, y, x);
  Vector result = filled(y.size());
  const auto counts = [&](Index row) { return data.y.counts(row); };
  for_each_case(design, x, y.size(), 1, counts, [&](Index row, const Case& one) {
    const Interval window = data.y.window(row);
    Interval ends = data.y.cut(row, data.y.given(row));
    if (ends.lower <= design.space.start) ends.lower = -infinity; // As in the likelihood.
    result[row] = residual(distribution_at(model, one, row).truncated(window.lower, window.upper), ends);
  });
  return result;
}

} // namespace detail

/// The derivative of each row's log-likelihood by a constant added to h. In a proportional hazards model it is the
/// martingale residual, the event indicator less the cumulative hazard.
inline Vector score_residuals(const ConditionalDistribution& model, const Response& y, const Covariates& x = {}) {
  const detail::Parameters& parameters = parameters_of(model);
  const detail::Dataset data = detail::read_data(*parameters.design, y, x);
  Vector result = detail::filled(y.size());
  detail::Engine(*parameters.design, data)
      .visit(parameters.inner,
             [&](const detail::Batch& batch, const detail::Tile& tile, const detail::RowTerms& terms) {
               for (Index i = 0; i < batch.count; ++i) {
                 detail::check_possible(tile, terms, i);
                 result[tile.rows[i]] += (batch.of_window ? -1 : 1) * terms.first[0][i];
               }
             });
  return result;
}

/// The cumulative hazard since entry at each exact value or right-censoring time. For a row with an upper limit it is
/// the expectation within the row's interval. Under the model they are a censored standard exponential sample.
inline Vector cox_snell_residuals(const ConditionalDistribution& model, const Response& y, const Covariates& x = {}) {
  return detail::by_distribution(model, y, x, [](const Distribution& d, Interval ends) {
    const double from = d.cumulative_hazard(ends.lower);
    const double width = d.cumulative_hazard(ends.upper) - from;
    if (!(width > 0 && width < infinity)) return from;
    return from + (width < 1e-4 ? width / 2 - width * width / 12 : 1 - width / std::expm1(width));
  });
}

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
