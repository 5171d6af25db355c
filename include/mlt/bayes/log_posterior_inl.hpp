/// \file
/// The definitions for `log_posterior.hpp`.
#pragma once

#include <mlt/bayes/draws.hpp>
#include <mlt/bayes/log_posterior.hpp>
#include <mlt/bayes/posterior_density.hpp>
#include <mlt/core/pool.hpp>

namespace mlt {

namespace detail {

class LogPosteriorState {
public:
  std::shared_ptr<const PosteriorProblem> problem;
  Pool<PosteriorDensity> densities;

  Vector checked(const Column& point) const {
    if (point.size() != problem->start.size())
      refuse({"the 'point' has ", point.size(), " coordinates, but the posterior has ", problem->start.size()});
    for (Index i = 0; i < point.size(); ++i)
      if (!std::isfinite(point[i])) refuse({"'point', entry ", i, ": ", point[i], " is not finite"});
    return to_vector(point);
  }
};

} // namespace detail

MLT_INLINE LogPosterior::LogPosterior(detail::ModelSpec spec, const Response& y, const Covariates& x,
                                      const Priors& priors)
    : state_(std::make_shared<detail::LogPosteriorState>()) {
  state_->problem = detail::pose_posterior(std::move(spec), y, x, priors);
}

MLT_INLINE Index LogPosterior::size() const { return state_->problem->start.size(); }

MLT_INLINE Vector LogPosterior::start() const { return state_->problem->start; }

MLT_INLINE ValueAndScore LogPosterior::value_and_score(const Column& point) const {
  ValueAndScore result{0, Vector(size())};
  state_->densities.lend(
      [&](detail::PosteriorDensity& density) { result.value = density(state_->checked(point), result.score); },
      *state_->problem);
  return std::isfinite(result.value) && std::isfinite(detail::dot(result.score, result.score))
             ? result
             : ValueAndScore{-infinity, {}};
}

MLT_INLINE ConditionalDistribution LogPosterior::model(const Column& point) const {
  const std::shared_ptr<detail::Design>& design = state_->problem->design;
  Vector draw(design->size + count_random_effects(*design));
  state_->densities.lend(
      [&](detail::PosteriorDensity& density) { density.write_draw(state_->checked(point), draw.data()); },
      *state_->problem);
  return ConditionalDistribution(detail::parameters_at(design, draw, state_->problem->penalty.smoothing));
}

} // namespace mlt
