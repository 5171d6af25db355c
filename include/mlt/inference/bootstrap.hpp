/// \file
/// The parametric bootstrap.
#pragma once

#include <mlt/fit/fit.hpp>
#include <mlt/inference/observer.hpp>

namespace mlt {

/// Options of `bootstrap`.
struct BootstrapOptions {
  Index replicates = 1000; ///< How many samples to draw and fit.
  std::uint64_t seed = 1;  ///< With it, the result is the same for any number of threads.
  int threads = 1;         ///< Each fits whole replicates.
  /// How a drawn value is censored. Without one, right-censoring is drawn from the data, and other censoring is
  /// refused.
  Observer observer{};
  /// Called after each replicate with the number done, never by two threads at once. Returning false cancels.
  std::function<bool(Index done)> progress{};
};

/// The fits to samples drawn from a fit.
struct Bootstrap {
  std::vector<Fit> fits; ///< The replicates that converged, in order.
  std::vector<Convergence>
      failures; ///< The replicates that failed. The two functions below leave them out, so look at their number.

  /// The percentile interval of a number that `statistic` computes from a `Fit`.
  template <std::invocable<const Fit&> Statistic>
  Interval interval(const Statistic& statistic, double level = 0.95) const {
    detail::check_level(level);
    std::vector<double> values = values_of(statistic);
    std::ranges::sort(values);
    const auto outside =
        std::max<Index>(static_cast<Index>((1 - level) / 2 * static_cast<double>(values.size() + 1) + 1e-9), 1);
    return {values[outside - 1], values[values.size() - outside]};
  }

  /// The standard deviation of that number.
  template <std::invocable<const Fit&> Statistic>
  double standard_error(const Statistic& statistic) const {
    const std::vector<double> values = values_of(statistic);
    const auto count = static_cast<double>(values.size());
    double mean = 0;
    double variance = 0;
    for (const double value : values) mean += value / count;
    for (const double value : values) variance += (value - mean) * (value - mean) / (count - 1);
    return std::isfinite(mean) ? std::sqrt(variance) : infinity;
  }

private:
  std::vector<double> values_of(detail::FunctionRef<double(const Fit&)> statistic) const;
};

/// Draws responses from `fit` at the covariates, truncation and weights of its data `y` and `x`, and fits the model to
/// each sample, with the same supports and levels. A cancelled bootstrap throws `FitFailure`.
Bootstrap bootstrap(const Fit& fit, const Response& y, const Covariates& x = {}, const BootstrapOptions& options = {});

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/inference/resampling/bootstrap_inl.hpp>
#endif
