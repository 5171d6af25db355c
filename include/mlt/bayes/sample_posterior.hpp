/// \file
/// The Bayesian fit.
#pragma once

#include <mlt/bayes/posterior.hpp>
#include <mlt/bayes/prior.hpp>
#include <mlt/model/model.hpp>

namespace mlt {

/// Options of `sample_posterior`.
struct SamplerOptions {
  Index chains = 4;       ///< Several are needed to see that they agree.
  Index draws = 1000;     ///< The number of draws that each chain keeps.
  Index warm_up = 400;    ///< The transitions of each chain in which the step size and the metric are learnt.
  std::uint64_t seed = 1; ///< With it, the draws are the same for any number of threads.
  int threads = 1;        ///< Each runs whole chains.
  /// If the checks fail, the chains run again and keep only one in so many transitions, up to this. With 1 they do not.
  Index max_thinning = 32;
  int max_depth = 10;      ///< A transition takes fewer than 2^max_depth steps.
  double acceptance = 0.8; ///< The mean probability of acceptance at which the step size aims.
  /// Called after each transition with the number done and the number planned so far, over all chains. It is never
  /// called by two threads at once. Returning false cancels.
  std::function<bool(Index done, Index planned)> progress{};
};

/// What `try_sample_posterior` returns, for loops in which some runs may fail.
struct PosteriorAttempt {
  Convergence convergence;              ///< The status, the transitions of one chain, and the cause of a failure.
  std::optional<Posterior> posterior{}; ///< The posterior, if the run passed its checks.
  SamplerReport sampler{};              ///< The convergence checks of the last run.
  Matrix draws{};                       ///< The last run's, as `Posterior::draws` has them. A cancelled one has none.
};

namespace detail {
PosteriorAttempt try_sample(ModelSpec spec, const Response& y, const Covariates& x, const Priors& priors,
                            const SamplerOptions& options);
} // namespace detail

/// Like `sample_posterior`, but the status and the last draws take the place of `FitFailure`.
template <class Error, class... Parts>
PosteriorAttempt try_sample_posterior(const Model<Error, Parts...>& model, const Response& y, const Covariates& x = {},
                                      const Priors& priors = {}, const SamplerOptions& options = {}) {
  return detail::try_sample(spec_of(model), y, x, priors, options);
}

/// Draws from the posterior by the no-U-turn sampler. It throws `BadInput` for data or priors that it refuses, and
/// `FitFailure` if the run is cancelled or fails its checks.
template <class Error, class... Parts>
Posterior sample_posterior(const Model<Error, Parts...>& model, const Response& y, const Covariates& x = {},
                           const Priors& priors = {}, const SamplerOptions& options = {}) {
  PosteriorAttempt attempt = try_sample_posterior(model, y, x, priors, options);
  if (!attempt.posterior) throw FitFailure(std::move(attempt.convergence));
  return *attempt.posterior;
}

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/bayes/sample_posterior_inl.hpp>
#endif
