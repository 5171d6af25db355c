/// \file
/// Draws from the posterior of a model.
#pragma once

#include <mlt/bayes/posterior_distribution.hpp>
#include <mlt/bayes/posterior_summary.hpp>
#include <mlt/distribution/conditional_distribution.hpp>

namespace mlt {

namespace detail {
struct PosteriorRecord;
} // namespace detail

/// Draws that have passed their checks. Like a `Fit`, it is one type for all models, and an immutable value that holds
/// no training data, is cheap to copy, and is safe to share between threads.
class Posterior {
public:
  /// \cond
  Posterior(detail::Parameters model, std::shared_ptr<const detail::PosteriorRecord> record);

  friend const detail::Parameters& parameters_of(const Posterior& posterior) { return *posterior.model_; }
  friend const detail::Design& design_of(const Posterior& posterior) { return *posterior.design_; }
  friend const std::shared_ptr<const detail::PosteriorRecord>& record_of(const Posterior& posterior) {
    return posterior.record_;
  }
  /// \endcond

  /// The number of draws over all chains.
  Index size() const;

  /// The sampler's account.
  const SamplerReport& sampler() const;

  /// The training rows by kind.
  const RowCounts& rows() const;

  /// The posterior means of θ.
  Vector coefficients() const;
  /// One of those.
  double coefficient(const Coefficient& which) const { return coefficients()[index_of(which)]; }
  /// The names of the coefficients, as a fit has them.
  std::vector<std::string> names() const;
  /// The position of one among them.
  Index index_of(const Coefficient& which) const;
  /// The posterior covariance of the coefficients listed, or of all.
  Matrix covariance(const std::vector<Coefficient>& which = {}) const;

  /// The covariates that a prediction reads.
  std::vector<std::string> columns() const { return (*this)[0].columns(); }
  /// The levels of a factor, or the units that a grouping knows.
  std::vector<std::string> levels_of(const std::string& column) const { return (*this)[0].levels_of(column); }

  /// The labels of the response's levels, by index. It is empty unless the basis is a unit vector.
  std::vector<std::string> levels() const;

  /// A column for each coefficient, and a row for each draw, chain after chain.
  Matrix draws() const;

  /// The model at one draw.
  ConditionalDistribution operator[](Index draw) const;

  /// The posterior of one effect as the summary reports it: see `Fit::effect`.
  PosteriorEstimate effect(const Coefficient& which, double level = 0.95) const;

  /// The posterior of a linear combination of such effects.
  PosteriorEstimate effect(const Contrast& contrast, double level = 0.95) const;

  /// The posterior of exp(`effect`): a hazard ratio, an odds ratio or a ratio of times, by the model.
  PosteriorEstimate ratio(const Coefficient& which, double level = 0.95) const { return ratio(Contrast(which), level); }

  /// The same for a linear combination.
  PosteriorEstimate ratio(const Contrast& contrast, double level = 0.95) const;

  /// The posterior mean and credible interval of one coefficient.
  PosteriorEstimate estimate(const Coefficient& which, double level = 0.95) const;

  /// The posterior mean and credible interval of a linear combination.
  PosteriorEstimate estimate(const Contrast& contrast, double level = 0.95) const;

  /// The posterior mean and credible interval of a number that `statistic` computes from each draw's model.
  template <std::invocable<const ConditionalDistribution&> Statistic>
  PosteriorEstimate estimate(const Statistic& statistic, double level = 0.95) const {
    Vector values(size());
    for (Index s = 0; s < size(); ++s) values[s] = std::invoke(statistic, (*this)[s]);
    return summarise_draws(values, sampler().chains, level);
  }

  /// The report, with intervals at `level`.
  PosteriorSummary summary(double level = 0.95) const;

  /// The distribution of a model without covariates.
  PosteriorDistribution distribution() const { return given({}); }

  /// The distribution at one row of covariates.
  PosteriorDistribution given(const Row& row, Extrapolation extrapolation = Extrapolation::refuse) const;

  /// What `question` returns for the `PosteriorDistribution` at each row of `x`.
  template <std::invocable<const PosteriorDistribution&> Question>
  auto predict(const Covariates& x, const Question& question, const PredictOptions& options = {}) const {
    return detail::answers_by_row<PosteriorDistribution>(
        count_rows(x), question, [&](const auto& use) { for_each_distribution(x, options, use); });
  }

  /// A posterior predictive draw: one response for each row of `x`, all from one draw of the coefficients that is
  /// picked at random. Random effects are new, unless they were set by `for_known_unit` or `for_typical_unit`.
  template <std::uniform_random_bit_generator Engine>
  Vector sample(const Covariates& x, Engine& engine) const {
    return (*this)[detail::uniform_index(size(), engine)].sample(x, engine);
  }

  /// The log-likelihood of any data, with a row for each draw and a column for each of their rows, times its weight.
  /// Under random effects it is given those of the row's own unit, unless `for_typical_unit` or `for_new_unit` was
  /// used.
  Matrix log_likelihoods(const Response& y, const Covariates& x = {}, int threads = 1) const;

private:
  /// The posterior of a function of an effect.
  PosteriorEstimate summarise_effect(const Contrast& contrast, double level, double (*function)(double)) const;
  void for_each_distribution(const Covariates& x, const PredictOptions& options,
                             detail::FunctionRef<void(Index, const PosteriorDistribution&)> use) const;
  Index count_rows(const Covariates& x) const;

  std::shared_ptr<const detail::Parameters> model_; // At the first draw, with the means of the random effects.
  const detail::Design* design_;
  std::shared_ptr<const detail::PosteriorRecord> record_;
};

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/bayes/posterior_inl.hpp>
#endif
