/// \file
/// The posterior of the distribution at one row of covariates.
#pragma once

#include <mlt/bayes/posterior_estimate.hpp>
#include <mlt/distribution/distribution.hpp>

#include <functional>

namespace mlt {

/// The posterior predictive distribution at one row, which allows for the uncertainty of the coefficients. It is the
/// mixture of one `Distribution` for each draw. To see how much those differ, call `estimate`.
class PosteriorDistribution {
public:
  /// \cond
  PosteriorDistribution(std::vector<Distribution> draws, Index chains) : draws_(std::move(draws)), chains_(chains) {}
  /// \endcond

  /// Chain after chain.
  const std::vector<Distribution>& draws() const { return draws_; }

  /// The posterior of the number that `question` returns for a `Distribution`.
  template <std::invocable<const Distribution&> Question>
  PosteriorEstimate estimate(const Question& question, double level = 0.95) const {
    std::vector<double> answers;
    for (const Distribution& d : draws_) answers.push_back(std::invoke(question, d));
    return summarise_draws(answers, chains_, level);
  }

  /// Whether the response is a count or has levels.
  bool is_discrete() const { return draws_.front().is_discrete(); }

  /// P(Y ≤ y), which is the posterior mean of the distribution function.
  double cdf(double y) const { return average(&Distribution::cdf, y); }
  /// P(Y > y)
  double survival(double y) const { return average(&Distribution::survival, y); }
  /// The density or mass.
  double density(double y) const { return average(&Distribution::density, y); }
  /// The hazard of the mixture, which weighs each draw by its chance of lasting until y.
  double hazard(double y) const;
  /// −log P(Y > y)
  double cumulative_hazard(double y) const { return 0 - log_survival(y); }
  /// P(Y ≤ y) / P(Y > y)
  double odds(double y) const { return std::exp(log_odds(y)); }
  /// log(P(Y ≤ y) / P(Y > y))
  double log_odds(double y) const { return log_cdf(y) - log_survival(y); }
  /// log P(Y ≤ y)
  double log_cdf(double y) const { return log_tail(&Distribution::log_cdf, survival(y), y); }
  /// log P(Y > y)
  double log_survival(double y) const { return log_tail(&Distribution::log_survival, cdf(y), y); }
  /// The logarithm of the density or mass.
  double log_density(double y) const { return log_average(&Distribution::log_density, y); }
  /// E Y. It is infinite if that of some draw is.
  double mean() const { return restricted_mean(infinity); }
  /// E min(Y, horizon)
  double restricted_mean(double horizon) const;
  /// Var Y, which is the mean of the draws' variances plus the variance of their means. It may be ∞.
  double variance() const;

  /// inf{y : P(Y ≤ y) ≥ p}
  double quantile(double p) const {
    detail::check_probability("p", p);
    return quantile_between(p, 1 - p);
  }
  /// The quantile at 1 − q, accurate for a small q.
  double upper_quantile(double q) const {
    detail::check_probability("q", q);
    return quantile_between(1 - q, q);
  }
  /// The quantile at 1/2.
  double median() const { return quantile(0.5); }

  /// The central interval that holds a new response with probability `level`.
  Interval prediction_interval(double level = 0.95) const {
    detail::check_level(level);
    return {quantile((1 - level) / 2), upper_quantile((1 - level) / 2)};
  }

  /// One response, from a draw that is picked at random.
  template <std::uniform_random_bit_generator Engine>
  double operator()(Engine& engine) const {
    return draws_[detail::uniform_index(std::ssize(draws_), engine)](engine);
  }

  /// `count` responses, each from a draw that is picked at random.
  template <std::uniform_random_bit_generator Engine>
  Vector sample(Index count, Engine& engine) const {
    if (count < 0) detail::refuse({"the 'count' of a sample is ", count});
    Vector responses(count);
    for (double& response : responses) response = (*this)(engine);
    return responses;
  }

private:
  /// The quantile with the probability p below it and q = 1 − p above. Only the smaller of the two is relied on.
  double quantile_between(double p, double q) const;

  double average(double (Distribution::*function)(double) const, double y) const;
  /// The logarithm of the mean, from a function that gives each draw's logarithm.
  double log_average(double (Distribution::*logarithm)(double) const, double y) const;

  /// The logarithm of a tail's probability. If that is near 1, it is computed from the `other` tail, which keeps its
  /// digits.
  double log_tail(double (Distribution::*logarithm)(double) const, double other, double y) const {
    return other < 0.5 ? std::log1p(0 - other) : log_average(logarithm, y);
  }

  std::vector<Distribution> draws_;
  Index chains_;
};

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/bayes/posterior_distribution_inl.hpp>
#endif
