// Draws the subjects of a study, and hands them to the library.
#pragma once

#include "study.hpp"

namespace simulation {

inline Subject draw_covariates(Draws& draws) {
  const auto one_of = [&](double count) { return std::floor(count * draws.uniform()); };
  Subject subject{draws.normal(), draws.normal(), 2 * draws.uniform() - 1, one_of(3), one_of(30),
                  one_of(25),     one_of(12)};
  subject.region = std::floor(subject.centre / 3);
  return subject;
}

// Draws the event time and the end of follow-up, and returns whether the subject is seen at all.
inline bool follow(const Study& study, Subject& subject, Draws& draws) {
  const auto on_grid = [&](double time) {
    return study.has_grouped_times ? study.period * std::ceil(time / study.period) : time;
  };
  if (study.recruit) study.recruit(subject, draws);
  const mlt::Interval length = study.needs_plateau ? study.long_follow_up : study.follow_up;
  if (subject.limit == infinity)
    subject.end = on_grid(std::max(subject.entry, 0.0) + std::lerp(length.lower, length.upper, draws.uniform()));
  subject.entry = on_grid(subject.entry);
  subject.limit = on_grid(subject.limit);

  // The time is drawn given that it lies in the truncation interval. Redrawing whole subjects instead would tie their
  // covariates to the random effects, which the library's models assume away.
  const double uncured = 1 - subject.cured_share;
  const auto cdf = [&](double t) {
    return t <= 0          ? 0
           : t == infinity ? 1
                           : uncured * std::exp(study.error.log_cdf(study.transformation(subject, t)).value);
  };
  const double u = std::lerp(cdf(subject.entry), cdf(subject.limit), draws.uniform()) / uncured;
  double time = infinity;
  if (u < 1) {
    subject.score = mlt::Normal::quantile(u);
    time =
        on_grid(study.typical_time * std::exp((study.error.quantile(u) * std::exp(subject.log_spread) - subject.level) /
                                              (subject.slope * study.shape)));
  }
  subject.time = time;
  subject.lower = std::min(time, subject.end);
  subject.upper = time <= subject.end ? time : infinity;
  return subject.entry < time && time <= subject.limit && subject.entry < subject.end;
}

inline Sample draw_sample(const Study& study, std::uint64_t seed) {
  Draws draws(seed);
  std::vector<mlt::Vector> shared;
  for (std::size_t k = 0; k < study.effects.size(); ++k) shared.emplace_back(draws.normals(30));
  Sample sample;
  while (std::ssize(sample) < study.rows) {
    Subject subject = draw_covariates(draws);
    subject.level = Study::effect * subject.x;
    for (std::size_t k = 0; k < study.effects.size(); ++k) study.effects[k](subject, shared[k]);
    const auto keeps = [&](const auto& observer) { return observer(study, subject, draws); };
    if (follow(study, subject, draws) && std::ranges::all_of(study.observers, keeps)) sample.push_back(subject);
  }
  return sample;
}

inline mlt::Column column_of(const Sample& sample, double Subject::* member) {
  std::vector<double> values;
  for (const Subject& subject : sample) values.push_back(subject.*member);
  return {std::move(values)};
}

inline mlt::Covariates covariates_of(const Sample& sample) {
  const auto of = [&](double Subject::* member) { return column_of(sample, member); };
  return {{"x", of(&Subject::x)},       {"z", of(&Subject::z)},           {"w", of(&Subject::w)},
          {"arm", of(&Subject::arm)},   {"centre", of(&Subject::centre)}, {"clinic", of(&Subject::clinic)},
          {"ward", of(&Subject::ward)}, {"region", of(&Subject::region)}, {"rate", of(&Subject::rate)}};
}

// Whether any subject differs in a member from its default.
inline bool uses(const Sample& sample, double Subject::* member) {
  return std::ranges::any_of(sample, [&](const Subject& subject) { return subject.*member != Subject().*member; });
}

// Adds a sample's entry times and weights to a `Response` or to `CompetingEvents`.
template <class Responses>
Responses with_entries_and_weights(Responses y, const Sample& sample) {
  if (uses(sample, &Subject::entry)) y = y.truncated_below(column_of(sample, &Subject::entry));
  if (uses(sample, &Subject::frequency)) y = y.weighted(column_of(sample, &Subject::frequency));
  if (uses(sample, &Subject::sampling_weight))
    y = y.with_sampling_weights(column_of(sample, &Subject::sampling_weight));
  return y;
}

inline mlt::Response response_of(const Sample& sample) {
  const mlt::Response y = with_entries_and_weights(
      mlt::interval_censored(column_of(sample, &Subject::lower), column_of(sample, &Subject::upper)), sample);
  return uses(sample, &Subject::limit) ? y.truncated_above(column_of(sample, &Subject::limit)) : y;
}

inline mlt::Fit fit_of(const Study& study, const Sample& sample) {
  return study.model().fit(response_of(sample), covariates_of(sample));
}

} // namespace simulation
