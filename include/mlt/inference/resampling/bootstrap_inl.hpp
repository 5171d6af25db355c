/// \file
/// The definitions for `bootstrap.hpp`.
#pragma once

#include <mlt/design/find_limits.hpp>
#include <mlt/design/model_data.hpp>
#include <mlt/fit/fit_design.hpp>
#include <mlt/inference/bootstrap.hpp>
#include <mlt/inference/resampling/simulation.hpp>
#include <mlt/inference/training_data.hpp>

namespace mlt {

namespace detail {

/// Fits a complete design again, from the coefficients that made the data.
inline FitAttempt refit(const Parameters& truth, const Response& y, const Covariates& x) {
  const auto design = std::make_shared<Design>(*truth.design);
  design->limits = {};
  Dataset data = read_data(*design, y, x);
  check_information(*design, data.census);
  // The floor of h must reach down to the new data.
  if (design->error.quantile(0) > -infinity && data.census.range().lower < design->range.lower)
    widen(design->range, data.census.range());
  settle_strata(*design, data);
  Estimator estimator(*design, data, given_penalty(*design, data));
  const bool is_near = design->limits.tied.empty() && truth.design->limits.tied.empty();
  return conclude(design, estimator, estimate(estimator, is_near ? &truth : nullptr), truth.target);
}

} // namespace detail

MLT_INLINE std::vector<double> Bootstrap::values_of(detail::FunctionRef<double(const Fit&)> statistic) const {
  if (fits.size() < 2) detail::refuse<Undetermined>({"only ", fits.size(), " replicates of the bootstrap converged"});
  std::vector<double> values;
  for (const Fit& fit : fits) {
    values.push_back(statistic(fit));
    if (std::isnan(values.back())) detail::refuse({"the 'statistic' is NaN for replicate ", values.size() - 1});
  }
  return values;
}

MLT_INLINE Bootstrap bootstrap(const Fit& fit, const Response& y, const Covariates& x,
                               const BootstrapOptions& options) {
  const ModelData given = detail::data_for(*parameters_of(fit).design, y, x);
  if (options.replicates < 2 || options.replicates > 10'000'000)
    detail::refuse({"'replicates' is ", options.replicates, ": give a number from 2 to 10 million"});
  if (fit.coefficients().size() == 0)
    detail::refuse<Undetermined>({"the fit puts all probability on one value, so a bootstrap could show no spread"});
  state_of(fit).require_likelihood("the parametric bootstrap");
  const detail::Dataset data = detail::read_training_data(fit, given.y, given.x);
  const detail::Simulator simulator(fit, data, given.x, options.observer);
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
    stopped = true; // The flag stays set if the callback throws.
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
