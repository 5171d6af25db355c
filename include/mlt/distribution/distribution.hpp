/// \file
/// The distribution of the response at given covariates.
#pragma once

#include <mlt/core/random.hpp>
#include <mlt/data/column.hpp>
#include <mlt/distribution/truncated_error.hpp>

namespace mlt {

namespace detail {
class Transformation;
} // namespace detail

/// The distribution of Y at one x, as a value that is safe to share between threads.
///
/// Each function of y takes a number or a grid. Those of a number allocate nothing. For an ordinal response, y and
/// quantiles are the indices of levels. For any discrete response the density is the mass, and the hazard is
/// P(Y = y | Y ≥ y). Where the density is 0, so is the hazard. At the lower end of a continuous response, such as
/// time 0, every function gives its limit from above.
class Distribution {
public:
  using value_type = double;          ///< For Boost.Math.
  using policy_type = detail::Policy; ///< For Boost.Math.

  /// \cond
  Distribution(std::shared_ptr<const detail::Transformation> h, std::shared_ptr<const detail::ErrorInterface> error)
      : h_(std::move(h)), z_(std::move(error)) {}
  friend const detail::Transformation& transformation_of(const Distribution& d) { return *d.h_; }
  /// With a constant added to h. It must not be truncated yet.
  friend Distribution shifted(const Distribution& d, double by) { return d.with_shift(by); }
  friend const std::shared_ptr<const detail::ErrorInterface>& error_of(const Distribution& d) { return d.z_.shared(); }
  /// A distribution with the same h and another error distribution.
  friend Distribution with_error(const Distribution& d, std::shared_ptr<const detail::ErrorInterface> error) {
    return {d.h_, std::move(error)};
  }
  /// \endcond

  /// Whether the response is a count or has levels.
  bool is_discrete() const;
  /// False only if `Extrapolation::allow` let a decreasing h through.
  bool is_monotone() const;

  /// h(y)
  double transformation(double y) const;
  /// h′(y), which is 0 for a discrete response.
  double transformation_slope(double y) const;

  /// log P(Y ≤ y)
  double log_cdf(double y) const { return z_.log_probability(-infinity, transformation(y)); }
  /// log P(Y > y)
  double log_survival(double y) const { return z_.log_probability(transformation(y), infinity); }

  /// The logarithm of the density or mass.
  double log_density(double y) const;

  /// The logarithm of the hazard.
  double log_hazard(double y) const;

  /// log(−log P(Y > y))
  double log_cumulative_hazard(double y) const {
    const double hazard = cumulative_hazard(y);
    return hazard > 1e-20 ? std::log(hazard) : log_cdf(y); // For a tiny H, log F equals log H and cannot underflow.
  }

  /// log(P(Y ≤ y) / P(Y > y))
  double log_odds(double y) const { return log_cdf(y) - log_survival(y); }
  /// P(Y ≤ y)
  double cdf(double y) const { return std::exp(log_cdf(y)); }
  /// P(Y > y)
  double survival(double y) const { return std::exp(log_survival(y)); }
  /// The density or mass.
  double density(double y) const { return std::exp(log_density(y)); }
  /// The hazard.
  double hazard(double y) const { return std::exp(log_hazard(y)); }
  /// −log P(Y > y)
  double cumulative_hazard(double y) const { return 0 - log_survival(y); }
  /// P(Y ≤ y) / P(Y > y)
  double odds(double y) const { return std::exp(log_odds(y)); }

  /// The share that never has the event in a model with `cure`, and otherwise 0. After `given_survival_to`, it is the
  /// chance of cure by then.
  double cured_share() const { return std::exp(z_.log_mass_at_infinity()); }

  /// inf{y : P(Y ≤ y) ≥ p}. It is infinite where a flat tail of h never gets there.
  double quantile(double p) const {
    detail::check_probability("p", p);
    return response_at(z_.quantile(p, 1 - p));
  }

  /// The quantile at 1 − q, accurate for a small q.
  double upper_quantile(double q) const {
    detail::check_probability("q", q);
    return response_at(z_.quantile(1 - q, q));
  }

  /// \name On a grid
  /// \{

  /// Applies the function of the same name to every entry.
  Vector transformation(const Column& y) const { return each(y, &Distribution::transformation); }
  Vector transformation_slope(const Column& y) const { return each(y, &Distribution::transformation_slope); }
  Vector cdf(const Column& y) const { return each(y, &Distribution::cdf); }
  Vector survival(const Column& y) const { return each(y, &Distribution::survival); }
  Vector density(const Column& y) const { return each(y, &Distribution::density); }
  Vector hazard(const Column& y) const { return each(y, &Distribution::hazard); }
  Vector cumulative_hazard(const Column& y) const { return each(y, &Distribution::cumulative_hazard); }
  Vector odds(const Column& y) const { return each(y, &Distribution::odds); }
  Vector log_cdf(const Column& y) const { return each(y, &Distribution::log_cdf); }
  Vector log_survival(const Column& y) const { return each(y, &Distribution::log_survival); }
  Vector log_density(const Column& y) const { return each(y, &Distribution::log_density); }
  Vector log_hazard(const Column& y) const { return each(y, &Distribution::log_hazard); }
  Vector log_cumulative_hazard(const Column& y) const { return each(y, &Distribution::log_cumulative_hazard); }
  Vector log_odds(const Column& y) const { return each(y, &Distribution::log_odds); }
  Vector quantile(const Column& p) const { return each(p, &Distribution::quantile); }
  Vector upper_quantile(const Column& q) const { return each(q, &Distribution::upper_quantile); }
  /// \}

  /// The quantile at 1/2.
  double median() const { return quantile(0.5); }

  /// The central interval that holds a new response with probability `level`, taking the coefficients as known.
  Interval prediction_interval(double level = 0.95) const {
    detail::check_level(level);
    return {quantile((1 - level) / 2), upper_quantile((1 - level) / 2)};
  }

  /// E Y. It is ±∞ if one tail is too heavy, and throws `Undetermined` if both are. So do all moments if their
  /// quadrature misses its tolerance.
  double mean() const { return restricted_mean(infinity); }

  /// E min(Y, horizon): for a survival time, the area under the survivor curve up to the horizon.
  double restricted_mean(double horizon) const;

  /// Var Y, which may be ∞.
  double variance() const {
    const double centre = mean();
    if (std::isinf(centre)) return infinity;
    const auto [below, above] = tail_moments(centre, infinity, true);
    return below + above;
  }

  /// The distribution of Y given lower < Y ≤ upper.
  Distribution truncated(double lower, double upper) const;

  /// The distribution of Y given Y > time.
  Distribution given_survival_to(double time) const { return truncated(time, infinity); }

  /// A draw. It uses only the engine's bits, so a seed means the same with every standard library.
  template <std::uniform_random_bit_generator Engine>
  double operator()(Engine& engine) const {
    return quantile(detail::uniform(engine));
  }

  /// `count` draws.
  template <std::uniform_random_bit_generator Engine>
  Vector sample(Index count, Engine& engine) const {
    if (count < 0) detail::refuse({"the 'count' of a sample is ", count});
    Vector draws(count);
    for (double& draw : draws) draw = (*this)(engine);
    return draws;
  }

private:
  static double checked(double y) {
    if (std::isnan(y)) detail::refuse({"the response 'y' of a prediction is NaN"});
    return y;
  }

  Vector each(const Column& points, double (Distribution::*function)(double) const) const;

  bool is_inside(double y) const { return y >= truncation_.lower && y <= truncation_.upper; }
  Distribution with_shift(double by) const;
  double before(double y) const;

  double response_at(double z) const;

  /// E (centre − Y)₊ and E (min(Y, horizon) − centre)₊, or the same with squares.
  Interval tail_moments(double centre, double horizon, bool squared) const;

  std::shared_ptr<const detail::Transformation> h_;
  detail::TruncatedError z_;
  Interval truncation_ = detail::whole_line;
};

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/distribution/distribution_inl.hpp>
#endif
