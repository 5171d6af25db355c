/// \file
/// The parametric bootstrap.
#pragma once

#include <mlt/fit/fit_design.hpp>
#include <mlt/inference/simulation.hpp>
#include <mlt/inference/training_data.hpp>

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
  std::vector<Fit> fits; ///< Those that converged, in order.
  std::vector<Convergence>
      failures; ///< Those that did not. The two functions below leave them out, so look at their number.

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
  std::vector<double> values_of(detail::FunctionRef<double(const Fit&)> statistic) const {
    if (fits.size() < 2) detail::refuse<Undetermined>({"only ", fits.size(), " replicates of the bootstrap converged"});
    std::vector<double> values;
    for (const Fit& fit : fits) {
      values.push_back(statistic(fit));
      if (std::isnan(values.back())) detail::refuse({"the 'statistic' is NaN for replicate ", values.size() - 1});
    }
    return values;
  }
};

namespace detail {

/// Fits a complete design again, from the coefficients that made the data.
inline FitAttempt refit(const Parameters& truth, const Response& y, const Covariates& x) {
  std::shared_ptr<const Design> design = truth.design;
  const Dataset data = read_data(*truth.design, y, x);
  check_information(*design, data.census);
  if (design->error.quantile(0) > -infinity && data.census.range().lower < design->range.lower) {
    const auto wider = std::make_shared<Design>(*design); // The floor of h must reach down to the new data.
    widen(wider->range, data.census.range());
    design = wider;
  }
  Estimator estimator(*design, data, inner_penalty(*design, data));
  const std::optional<Optimum> optimum = estimator.maximise_from(truth.inner);
  return conclude(design, data, estimator.penalty, optimum ? *optimum : estimator.maximise());
}

} // namespace detail

/// Draws responses from `fit` at the covariates, truncation and weights of its data `y` and `x`, and fits the model to
/// each sample, with the same supports and levels. A cancelled bootstrap throws `FitFailure`.
inline Bootstrap bootstrap(const Fit& fit, const Response& y, const Covariates& x = {},
                           const BootstrapOptions& options = {}) {
  if (options.replicates < 2 || options.replicates > 10'000'000)
    detail::refuse({"'replicates' is ", options.replicates, ": give a number from 2 to 10 million"});
  if (fit.coefficients().size() == 0)
    detail::refuse<Undetermined>({"the fit puts all probability on one value, so a bootstrap could show no spread"});
  state_of(fit).require_likelihood("the parametric bootstrap");
  const detail::Dataset data = detail::read_training_data(fit, y, x);
  const detail::Simulator simulator(fit, data, x, options.observer);
  std::vector<FitAttempt> attempts(options.replicates, FitAttempt{});
  std::mutex mutex;
  Index done = 0;
  bool stopped = false;
  detail::parallel_for(options.replicates, options.threads, [&](Index replicate, Index /*worker*/) {
    std::mt19937_64 engine = detail::engine_for(options.seed, replicate);
    const Response sample = simulator.draw(engine);
    try {
      attempts[replicate] = detail::refit(parameters_of(fit), sample, simulator.covariates());
    } catch (const BadInput& error) {
      attempts[replicate].convergence.message = error.what();
    }
    const std::lock_guard lock(mutex);
    if (!options.progress || stopped) return;
    stopped = true; // It stays so if the callback throws.
    stopped = !options.progress(++done);
    if (stopped)
      throw FitFailure(
          {.status = Status::cancelled, .message = "the bootstrap was cancelled by its progress callback"});
  });
  Bootstrap result;
  for (FitAttempt& attempt : attempts) {
    if (attempt.fit) result.fits.push_back(*attempt.fit);
    else result.failures.push_back(std::move(attempt.convergence));
  }
  return result;
}

} // namespace mlt
