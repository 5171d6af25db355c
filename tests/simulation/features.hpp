// The features that the harness combines. To add one, write a function that changes a `Study`, and list it below.
#pragma once

#include "event_analyses.hpp"

#include <boost/math/special_functions/gamma.hpp>

namespace simulation {

struct Feature {
  std::string name;
  std::string slot; // Two features of one slot are alternatives, and are never combined.
  void (*apply)(Study&);
  bool is_slow = false; // Its samples are smaller, and it is not tried with a third feature.
};

template <class Term>
void add_term(Study& study, const Term& term) {
  study.terms.push_back(mlt::Terms().add(term));
}

inline Index index_of(double level) { return static_cast<Index>(level); }

inline void with_automatic_baseline(Study& study) {
  study.basis = mlt::Automatic();
  study.has_estimated_penalty = true;
}

inline void with_step_baseline(Study& study) {
  study.basis = mlt::UnitVector();
  study.has_grouped_times = true;
  // The last periods are merged, since a level with a handful of subjects at risk is no ordinary sample.
  study.observers.emplace_back([](const Study& own, Subject& subject, Draws&) {
    const double last = middle_time(own) + 2 * own.period;
    if (subject.lower > last && subject.limit == infinity) subject.lower = last, subject.upper = infinity;
    return subject.entry < subject.lower;
  });
}

inline void with_strata(Study& study) {
  add_term(study, mlt::strata("arm"));
  study.effects.emplace_back([](Subject& subject, const mlt::Vector&) {
    subject.level += 0.3 * subject.arm;
    subject.slope *= 1 + 0.15 * subject.arm;
  });
}

inline void with_pooled_strata(Study& study) {
  add_term(study, mlt::pooled_strata("clinic"));
  study.has_estimated_penalty = study.has_many_baselines = true;
  study.effects.emplace_back(
      [](Subject& subject, const mlt::Vector& u) { subject.level += 0.4 * u[index_of(subject.clinic)]; });
}

inline void with_varying_effect(Study& study) {
  add_term(study, mlt::varying(mlt::numeric("z")));
  study.effects.emplace_back([](Subject& subject, const mlt::Vector&) { subject.level += 0.7 * subject.z; });
  study.targets.emplace_back([](const Study& own, const mlt::Fit& fit) {
    const mlt::Curve curve =
        mlt::effect_intervals(for_typical(own, fit), {middle_time(own)}, typical_row(1), typical_row());
    return finding_of("varying z", 0.7, curve.estimate[0], mlt::Interval{curve.lower[0], curve.upper[0]});
  });
}

inline void with_scale(Study& study) {
  add_term(study, mlt::scale(mlt::numeric("w")));
  study.effects.emplace_back(
      [](Subject& subject, const mlt::Vector&) { subject.slope *= std::exp(0.4 * subject.w / 2); });
}

inline void with_dispersion(Study& study) {
  add_term(study, mlt::dispersion(mlt::numeric("w")));
  study.effects.emplace_back([](Subject& subject, const mlt::Vector&) { subject.log_spread = 0.4 * subject.w; });
  study.targets.emplace_back(
      [](const Study&, const mlt::Fit& fit) { return finding_of(fit.effect("dispersion:w"), 0.4); });
}

inline void with_smooth_dispersion(Study& study) {
  add_term(study, mlt::dispersion(mlt::smooth("w", mlt::Automatic())));
  study.has_estimated_penalty = study.has_covariate_knots = true;
  study.effects.emplace_back(
      [](Subject& subject, const mlt::Vector&) { subject.log_spread = 0.4 * std::sin(3 * subject.w); });
}

inline void with_estimated_errors(Study& study) {
  add_term(study, mlt::estimated_errors());
  study.has_estimated_penalty = true;
}

inline void with_smooth_by_group(Study& study) {
  add_term(study, mlt::smooth_by("w", "arm"));
  study.has_estimated_penalty = study.has_covariate_knots = true;
  study.effects.emplace_back([](Subject& subject, const mlt::Vector&) {
    subject.level += 0.3 * subject.arm * std::sin(std::numbers::pi * subject.w);
  });
}

inline void with_smooth_effect(Study& study) {
  add_term(study, mlt::smooth("w", mlt::Automatic()));
  study.has_estimated_penalty = study.has_covariate_knots = true;
  study.effects.emplace_back(
      [](Subject& subject, const mlt::Vector&) { subject.level += 0.5 * std::sin(3 * subject.w); });
}

inline void with_random_intercept(Study& study) {
  add_term(study, mlt::random_effects("centre"));
  study.has_random_effects = true;
  study.effects.emplace_back(
      [](Subject& subject, const mlt::Vector& u) { subject.level += 0.5 * u[index_of(subject.centre)]; });
}

inline void with_reml(Study& study) {
  with_random_intercept(study);
  study.terms.back().add(mlt::reml());
  study.is_restricted = true;
}

inline void with_nested_intercepts(Study& study) {
  with_random_intercept(study);
  add_term(study, mlt::random_effects("region"));
  study.effects.emplace_back(
      [](Subject& subject, const mlt::Vector& u) { subject.level += 0.3 * u[index_of(subject.region)]; });
}

inline void with_crossed_intercept(Study& study) {
  add_term(study, mlt::random_effects("ward"));
  study.has_random_effects = true;
  study.effects.emplace_back(
      [](Subject& subject, const mlt::Vector& u) { subject.level += 0.3 * u[index_of(subject.ward)]; });
}

// The frailty is gamma distributed with the mean 1 and the variance 1/3.
inline void with_gamma_frailty(Study& study) {
  add_term(study, mlt::gamma_frailty("centre"));
  study.has_random_effects = true;
  study.effects.emplace_back([](Subject& subject, const mlt::Vector& u) {
    const double score = u[index_of(subject.centre)];
    const double p = std::exp(mlt::Normal::log_cdf(score).value);
    if (score != 0)
      subject.level += std::log(boost::math::gamma_p_inv(3.0, p) / 3); // A score of 0 asks for no frailty.
  });
}

inline void with_cure(Study& study) {
  add_term(study, mlt::cure());
  study.needs_plateau = true;
  study.effects.emplace_back([](Subject& subject, const mlt::Vector&) { subject.cured_share = 0.35; });
  study.targets.emplace_back([](const Study& own, const mlt::Fit& fit) {
    // Among those who outlast the origin, the cured are enriched. Their share is averaged over the effect of x.
    const double origin = fit.summary().origin.value_or(0);
    const double uncured = origin > 0 ? std::exp(own.error.log_survival(own.transformation({}, origin)).value) : 1;
    const Finding share = finding_of(mlt::cured_share(fit, typical_row()), 0.35 / std::lerp(uncured, 1.0, 0.35));
    return Finding{"cured share", share.error, share.covers};
  });
}

// Deaths from other causes come at a known rate, which depends on x, and make up about a fifth of all.
inline void with_background(Study& study) {
  study.known_terms.add(mlt::background("rate"));
  study.observers.emplace_back([](const Study& own, Subject& subject, Draws& draws) {
    subject.rate = 0.08 * std::exp(subject.x / 2) / own.period / (own.needs_plateau ? 4 : 1);
    const double death = std::max(subject.entry, 0.0) - std::log(draws.uniform()) / subject.rate;
    if (death < subject.lower) subject.lower = subject.upper = death;
    return true;
  });
}

inline void with_interval_censoring(Study& study) {
  study.observers.emplace_back([](const Study& own, Subject& subject, Draws& draws) {
    if (subject.upper == infinity) return true;
    // Visits are one period apart, from a random start. On the grid of grouped times, every other one is missed.
    const double gap = own.has_grouped_times ? 2 * own.period : own.period;
    const double start = own.has_grouped_times ? own.period * std::floor(2 * draws.uniform()) : gap * draws.uniform();
    const double visits = std::ceil((subject.upper - start) / gap - 1e-9);
    const auto visit = [&](double k) {
      return own.has_grouped_times ? own.period * std::round((start + k * gap) / own.period) : start + k * gap;
    };
    const double last = own.has_grouped_times ? middle_time(own) + 2 * own.period : infinity;
    subject.lower = std::max({visit(visits - 1), subject.entry, 0.0});
    subject.upper = std::min({visit(visits), subject.end, subject.limit, std::max(last, subject.upper)});
    return true;
  });
}

inline void with_entry_at_zero(Study& study) {
  study.recruit = [](Subject& subject, Draws&) { subject.entry = 0; };
}

inline void with_late_entry(Study& study) {
  study.recruit = [](Subject& subject, Draws& draws) { subject.entry = 0.6 * draws.uniform(); };
}

inline void with_age_scale(Study& study) {
  study.typical_time = 73;
  study.shape = 6;
  study.follow_up = {5, 15};
  study.long_follow_up = {60, 80};
  study.last_time = 90;
  study.period = 5;
  study.recruit = [](Subject& subject, Draws& draws) { subject.entry = 50 + 20 * draws.uniform(); };
}

inline void with_right_truncation(Study& study) {
  study.is_truncated_above = true;
  study.recruit = [](Subject& subject, Draws& draws) { subject.limit = 0.5 + 9.5 * draws.uniform(); };
}

// Subjects without an early event are sampled less often, so a fit that ignored the weights would be biased.
inline void with_sampling_weights(Study& study) {
  study.observers.emplace_back([](const Study& own, Subject& subject, Draws& draws) {
    subject.sampling_weight = subject.lower > middle_time(own) && subject.x < 0 ? 3 : 1;
    return draws.uniform() * subject.sampling_weight < 1;
  });
}

// A third of those who reach the end of follow-up meet a second cause there.
inline void with_competing_risks(Study& study) {
  study.analyse = &by_competing_risks;
  study.observers.emplace_back([](const Study&, Subject& subject, Draws& draws) {
    subject.second = draws.uniform() < 1.0 / 3 ? 1 : 0;
    return true;
  });
}

// Those whose event would come after all follow-up have a competing event instead, so F(h) is the cumulative incidence.
// The weights of Fine and Gray need entry times that do not depend on x. So a subject, whose time was drawn given its
// entry, is kept only with the chance of reaching that entry.
inline void with_fine_gray(Study& study) {
  study.analyse = &by_fine_gray;
  study.effects.emplace_back([](Subject& subject, const mlt::Vector&) { subject.level -= 1; });
  study.observers.emplace_back([](const Study& own, Subject& subject, Draws& draws) {
    double other = own.typical_time * std::lerp(0.7, 1.2, draws.uniform());
    if (own.has_grouped_times) other = own.period * std::ceil(other / own.period);
    if (subject.time > own.last_time && other <= subject.lower) subject.lower = other, subject.second = 1;
    const double reaching =
        subject.entry > 0 ? own.error.log_survival(own.transformation(subject, subject.entry)).value : 0;
    return std::log(draws.uniform()) < reaching && subject.entry < subject.lower;
  });
}

inline void with_illness(Study& study) {
  study.analyse = &by_multi_state;
  study.observers.emplace_back([](const Study& own, Subject& subject, Draws& draws) {
    const double periods = -illness_periods * std::log(draws.uniform());
    subject.second = own.period * (own.has_grouped_times ? std::ceil(periods) : periods);
    return true;
  });
}

// With a flexible baseline for each of 25 clinics, one posterior takes most of a minute. So those baselines are lines.
inline void with_posterior(Study& study) {
  study.analyse = &by_posterior;
  if (study.has_many_baselines) study.basis = mlt::Log();
  study.needs_all_rows = study.is_truncated_above; // With 300 such rows, posterior means have a bias of 0.28.
}

inline void with_second_response(Study& study) {
  study.analyse = &by_joint_model;
  study.observers.emplace_back([](const Study&, Subject& subject, Draws& draws) {
    subject.second = 0.5 * subject.score + std::sqrt(0.75) * draws.normal();
    return true;
  });
}

inline const std::vector<Feature>& features() {
  static const std::vector<Feature> all{
      {"Automatic", "baseline", &with_automatic_baseline},
      {"Weibull", "baseline", [](Study& study) { study.basis = mlt::Log(); }},
      {"nonparametric baseline", "baseline", &with_step_baseline},
      {"logistic errors", "errors", [](Study& study) { study.error = mlt::Logistic(); }},
      {"strata", "strata", &with_strata},
      {"pooled_strata", "strata", &with_pooled_strata},
      {"varying", "varying", &with_varying_effect},
      {"scale", "w", &with_scale},
      {"smooth", "w", &with_smooth_effect},
      {"smooth_by", "w", &with_smooth_by_group},
      {"dispersion", "w", &with_dispersion},
      {"smooth dispersion", "w", &with_smooth_dispersion},
      {"estimated_errors", "error shape", &with_estimated_errors},
      {"random_effects", "centre", &with_random_intercept},
      {"reml", "centre", &with_reml},
      {"nested effects", "centre", &with_nested_intercepts},
      {"gamma_frailty", "centre", &with_gamma_frailty},
      {"crossed effects", "ward", &with_crossed_intercept},
      {"cure", "cure", &with_cure},
      {"background", "background", &with_background},
      {"ridge", "penalty", [](Study& study) { study.penalty = mlt::ridge(1); }},
      {"interval censoring", "censoring", &with_interval_censoring},
      {"entry at 0", "truncation", &with_entry_at_zero},
      {"late entry", "truncation", &with_late_entry},
      {"age scale", "truncation", &with_age_scale},
      {"right truncation", "truncation", &with_right_truncation},
      {"sampling weights", "weights", &with_sampling_weights},
      {"confidence_band", "analysis", [](Study& study) { study.analyse = &by_band; }},
      {"sandwich", "analysis", [](Study& study) { study.analyse = &by_sandwich; }},
      {"profile_interval", "analysis", [](Study& study) { study.analyse = &by_profile; }},
      {"bootstrap", "analysis", [](Study& study) { study.analyse = &by_bootstrap; }, true},
      {"calibration", "analysis", [](Study& study) { study.analyse = &by_calibration; }},
      {"proportionality_tests", "analysis", [](Study& study) { study.analyse = &by_proportionality; }},
      {"sample_posterior", "analysis", &with_posterior, true},
      {"competing_risks", "analysis", &with_competing_risks},
      {"multi_state", "analysis", &with_illness},
      {"fine_gray", "analysis", &with_fine_gray},
      {"path_intervals", "analysis", [](Study& study) { study.analyse = &by_path; }},
      {"joint", "analysis", &with_second_response}};
  return all;
}

} // namespace simulation
