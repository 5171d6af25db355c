// The cases that have a prior.
#pragma once

#include "case_model.hpp"

namespace reference {

inline mlt::PosteriorAttempt sample_case(const Json& spec, const mlt::AnyModel& model, const mlt::Covariates& data,
                                         int threads) {
  const Json& prior = spec.at("prior");
  mlt::Priors priors{.baseline = mlt::Prior::normal(0, prior.at("baseline_sd")),
                     .shift = mlt::Prior::normal(0, prior.at("shift_sd"))};
  if (prior.contains("random_sd")) priors.deviations = mlt::Prior::half_normal(prior["random_sd"]);
  return try_sample_posterior(model, response_of(spec, data), data, priors, {.draws = 4000, .threads = threads});
}

inline void report_posterior(const Json& spec, const mlt::Posterior& posterior, const mlt::Covariates& data,
                             Json& answer) {
  std::vector<mlt::Index> listed;
  std::vector<mlt::PosteriorEstimate> estimates;
  for (mlt::Index j = 0; const std::string& name : posterior.names()) {
    if (is_counted(name)) listed.push_back(j), estimates.push_back(posterior.estimate(j, 0.9));
    ++j;
  }
  for (const mlt::PosteriorEstimate& component : posterior.summary(0.9).variance_components)
    if (!component.name.starts_with("cor")) estimates.push_back(component);
  for (const mlt::PosteriorEstimate& estimate : estimates) {
    answer["posterior_mean"].push_back(estimate.mean);
    answer["posterior_sd"].push_back(estimate.standard_deviation);
    answer["posterior_5"].push_back(estimate.interval.lower);
    answer["posterior_95"].push_back(estimate.interval.upper);
  }
  const mlt::Matrix draws = posterior.draws();
  for (mlt::Index s = 0; s < draws.rows(); ++s) {
    Json& own = answer["draws"][s / posterior.sampler().draws].emplace_back();
    for (const mlt::Index j : listed) own.push_back(draws(s, j));
  }
  if (!spec.contains("ask")) return;
  const Json& ask = spec["ask"];
  const mlt::PosteriorDistribution d =
      (spec.contains("random") ? for_typical_unit(posterior) : posterior)
          .given(mlt::Row(data, ask.at("row").get<mlt::Index>()), mlt::Extrapolation::allow);
  for (const double y : ask.at("y")) answer["posterior_cdf"].push_back(d.cdf(y));
  if (ask.value("loo", false)) answer["elpd_loo"] = {leave_one_out(posterior, response_of(spec, data), data).elpd};
}

} // namespace reference
