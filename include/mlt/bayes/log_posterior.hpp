/// \file
/// The posterior density on the whole space, for other samplers.
#pragma once

#include <mlt/bayes/prior.hpp>
#include <mlt/model/model.hpp>

namespace mlt {

namespace detail {
class LogPosteriorState;
} // namespace detail

/// The logarithm of the posterior density up to a constant, as a function of coordinates that have no constraints. It
/// includes their Jacobian. Any random effects have coordinates too. It views the data, which must outlive it and stay
/// as they are, and is safe to share between threads.
class LogPosterior {
public:
  /// \cond
  LogPosterior(detail::ModelSpec spec, const Response& y, const Covariates& x, const Priors& priors);
  /// \endcond

  /// The number of coordinates.
  Index size() const;

  /// A point of finite density, not far from the mode.
  Vector start() const;

  /// The logarithm. It is −∞ only so far out that numbers overflow.
  double value(const Column& point) const { return value_and_score(point).value; }

  /// The log-posterior with its gradient.
  ValueAndScore value_and_score(const Column& point) const;

  /// The model at a point. Its coefficients meet the constraints, and `for_known_unit` gives it the point's random
  /// effects.
  ConditionalDistribution model(const Column& point) const;

private:
  std::shared_ptr<detail::LogPosteriorState> state_;
};

/// The log-posterior of a model on data.
template <class Error, class... Parts>
LogPosterior log_posterior(const Model<Error, Parts...>& model, const Response& y, const Covariates& x = {},
                           const Priors& priors = {}) {
  return {spec_of(model), y, x, priors};
}

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/bayes/log_posterior_inl.hpp>
#endif
