/// \file
/// The definitions for `standardised.hpp`.
#pragma once

#include <mlt/data/observations.hpp>
#include <mlt/fit/covariance/survival_gradients.hpp>
#include <mlt/inference/intervals/make_curve.hpp>
#include <mlt/report/set_population.hpp>
#include <mlt/report/standardised.hpp>

namespace mlt {

namespace detail {

/// The rows of a population under one setting.
class Standardiser {
public:
  Standardiser(const Fit& fit, const Population& population, const Row& setting, const StandardiseOptions& options)
      : fit_(&fit), options_(options), population_(parameters_of(fit), population, setting) {
    check_level(options.level);
  }

  /// The rows are summed in fixed parts, so the threads change no bit.
  std::vector<Differentiated> means(Quantity quantity, const Column& grid) const {
    if (quantity != Quantity::survival && quantity != Quantity::cdf && quantity != Quantity::restricted_mean)
      refuse({"only the survivor function, the CDF and the two means can be standardised, not this 'quantity'"});
    std::vector<Differentiated> result =
        over_grid(grid, [&](double) { return Differentiated{0, filled(parameters_of(*fit_).gradient_size())}; });
    const Index parts = std::clamp<Index>(
        std::min(population_.rows / 64, (Index{1} << 22) / (1 + grid.size() * parameters_of(*fit_).gradient_size())), 1,
        16);
    std::vector<std::vector<Differentiated>> sums(parts);
    Vector at_limits = filled(parts);
    parallel_for(parts, options_.threads, [&](Index part, Index /*worker*/) {
      sums[part] = sum_over({part * population_.rows / parts, (part + 1) * population_.rows / parts}, quantity, grid,
                            at_limits[part]);
    });
    for (Index k = 0; k < grid.size(); ++k) {
      for (const std::vector<Differentiated>& sum : sums) {
        result[k].value += sum[k].value;
        result[k].gradient += (quantity == Quantity::cdf ? -1 : 1) * sum[k].gradient;
      }
      result[k].determined = state_of(*fit_).covariance && at_limits.sum() < 0.5;
      if (std::isnan(result[k].value))
        refuse<Undetermined>({"the mean of the population does not exist: both tails are too heavy"});
      if (quantity != Quantity::restricted_mean) result[k].value = min(result[k].value, 1);
      if (std::isinf(result[k].value) || largest_magnitude(result[k].gradient) == 0) result[k].gradient = Vector();
    }
    return result;
  }

private:
  /// `at_limits` gets the share of the rows whose stratum has no events, and so shows no variance.
  std::vector<Differentiated> sum_over(Span rows, Quantity quantity, const Column& grid, double& at_limits) const {
    std::vector<Differentiated> sums(grid.size(), Differentiated{0});
    SurvivalGradients gradients(parameters_of(*fit_), grid.size());
    const auto wanted = [&](Index row) { return rows.holds(row) && population_.share(row) > 0; };
    for_each_case(parameters_of(*fit_), population_.x, population_.rows, 1, wanted, [&](Index row, const Case& one) {
      const Distribution d = distribution_at(*fit_, one, row, options_.extrapolation);
      const double share = population_.share(row);
      if (one.limit != nullptr && !one.limit->has_rows_left()) at_limits += share;
      for (Index k = 0; k < grid.size(); ++k) {
        if (quantity != Quantity::restricted_mean) {
          sums[k].value += share * (quantity == Quantity::cdf ? d.cdf(grid[k]) : d.survival(grid[k]));
          gradients.add(k, share, one, d, grid[k]);
        } else {
          sums[k].value += share * d.restricted_mean(grid[k]);
          if (std::isfinite(sums[k].value)) gradients.add_restricted_mean(k, share, one, d, grid[k]);
        }
      }
    });
    for (Index k = 0; Vector & gradient : gradients.finish()) sums[k++].gradient = std::move(gradient);
    return sums;
  }

  const Fit* fit_;
  StandardiseOptions options_;
  SetPopulation population_;
};

} // namespace detail

MLT_INLINE Population::Population(const Response& y, Covariates x) : x_(std::move(x)) {
  const detail::ResponseColumns& columns = columns_of(y);
  detail::Observations::check_shape(columns);
  std::vector<double> products(y.size());
  for (Index row = 0; row < y.size(); ++row) products[row] = columns.full_weight(row);
  weights_ = std::move(products);
}

MLT_INLINE Curve standardised_curve(const Fit& fit, Quantity quantity, const Column& grid, const Population& population,
                                    const Row& setting, const StandardiseOptions& options) {
  if (quantity == Quantity::mean)
    return standardised_curve(fit, Quantity::restricted_mean, detail::mean_horizon(), population, setting, options);
  std::vector<detail::Differentiated> means =
      detail::Standardiser(fit, population, setting, options).means(quantity, grid);
  if (quantity == Quantity::restricted_mean)
    return detail::make_curve(fit, grid, means, options.level, false, &detail::unchanged);
  // The limits of a probability are those of its logit. One that has rounded to 0 or 1 has none.
  for (detail::Differentiated& mean : means) {
    const double spread = mean.value * (1 - mean.value);
    mean = {std::log(mean.value / (1 - mean.value)),
            spread > 1e-300 ? detail::chained(1 / spread, mean.gradient, 0, {}) : Vector(), mean.determined};
  }
  return detail::make_curve(fit, grid, means, options.level, false, [](double logit) {
    const double p = 1 / (1 + std::exp(-logit));
    return Transformed{p, p / (1 + std::exp(logit))};
  });
}

MLT_INLINE Curve standardised_difference(const Fit& fit, Quantity quantity, const Column& grid,
                                         const Population& population, const Row& setting, const Row& reference,
                                         const StandardiseOptions& options) {
  if (quantity == Quantity::mean)
    return standardised_difference(fit, Quantity::restricted_mean, detail::mean_horizon(), population, setting,
                                   reference, options);
  std::vector<detail::Differentiated> a = detail::Standardiser(fit, population, setting, options).means(quantity, grid);
  const std::vector<detail::Differentiated> b =
      detail::Standardiser(fit, population, reference, options).means(quantity, grid);
  for (Index k = 0; k < grid.size(); ++k) {
    if (std::isinf(a[k].value) || std::isinf(b[k].value))
      detail::refuse<Undetermined>({"at ", grid[k], " the means are ", a[k].value, " and ", b[k].value,
                                    ", which have no finite difference. Choose a nearer horizon"});
    a[k] = {a[k].value - b[k].value, detail::chained(1, a[k].gradient, -1, b[k].gradient),
            a[k].determined && b[k].determined};
  }
  return detail::make_curve(fit, grid, a, options.level, false, &detail::unchanged);
}

MLT_INLINE Curve standardised_ratio(const Fit& fit, Quantity quantity, const Column& grid, const Population& population,
                                    const Row& setting, const Row& reference, const StandardiseOptions& options) {
  if (quantity == Quantity::mean)
    return standardised_ratio(fit, Quantity::restricted_mean, detail::mean_horizon(), population, setting, reference,
                              options);
  std::vector<detail::Differentiated> a = detail::Standardiser(fit, population, setting, options).means(quantity, grid);
  const std::vector<detail::Differentiated> b =
      detail::Standardiser(fit, population, reference, options).means(quantity, grid);
  for (Index k = 0; k < grid.size(); ++k) {
    if (!(std::min(a[k].value, b[k].value) > 1e-300 && std::max(a[k].value, b[k].value) < infinity))
      detail::refuse<Undetermined>(
          {"at ", grid[k], " the means are ", a[k].value, " and ", b[k].value,
           ", and a ratio needs two that are positive and finite. Leave that point out of the 'grid'"});
    a[k] = {std::log(a[k].value / b[k].value),
            detail::chained(1 / a[k].value, a[k].gradient, -1 / b[k].value, b[k].gradient),
            a[k].determined && b[k].determined};
  }
  return detail::make_curve(fit, grid, a, options.level, false, &detail::from_logarithm);
}

} // namespace mlt
