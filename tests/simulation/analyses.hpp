// The ways in which a sample is analysed. Each compares what it finds with the truth.
#pragma once

#include "sample.hpp"

namespace simulation {

// A subject whose covariates and random effects are all 0.
inline mlt::Row typical_row(double z = 0, double x = 0) {
  return {{"x", x}, {"z", z}, {"w", 0}, {"arm", 0}, {"clinic", "(common)"}};
}

template <class Fitted>
Fitted for_typical(const Study& study, const Fitted& fit) {
  return study.has_random_effects ? mlt::for_typical_unit(fit) : fit;
}

// A time at which all kinds of study have subjects at risk. It lies on the grid of grouped times.
inline double middle_time(const Study& study) { return study.period * std::floor(study.typical_time / study.period); }

// The true survival of that subject, or of one with another x.
inline double true_survival(const Study& study, double time, double x = 0) {
  Subject subject{.level = Study::effect * x};
  for (const auto& add : study.effects) add(subject, mlt::Vector::Zero(30));
  const double uncured = time > 0 ? std::exp(study.error.log_survival(study.transformation(subject, time)).value) : 1;
  return std::lerp(uncured, 1.0, subject.cured_share);
}

// The same as a fit describes it: from the first entry on, if the fit says so.
inline double true_survival(const Study& study, const mlt::Fit& fit, const Sample& sample, double time) {
  const double first_entry = std::ranges::min(sample, {}, &Subject::entry).entry;
  return true_survival(study, time) /
         true_survival(study, study.has_grouped_times ? first_entry : fit.summary().origin.value_or(0));
}

inline Analysis analyse_fit(const Study& study, const mlt::Fit& fit) {
  Analysis result{{}, fit.summary().warnings};
  if (study.penalty.lambda > 0) return {{{"x", fit.coefficient("x") - Study::effect}}, result.warnings};
  result.findings.push_back(finding_of(fit.estimate("x"), Study::effect));
  for (const auto& target : study.targets) result.findings.push_back(target(study, fit));
  return result;
}

inline Analysis by_sandwich(const Study& study, const Sample& sample) {
  const mlt::Fit fit = fit_of(study, sample);
  return analyse_fit(study, mlt::sandwich(fit, response_of(sample), covariates_of(sample)));
}

inline Analysis by_profile(const Study& study, const Sample& sample) {
  const mlt::Fit fit = fit_of(study, sample);
  const mlt::Interval interval = mlt::profile_interval(fit, "x", response_of(sample), covariates_of(sample));
  return {{finding_of("x", Study::effect, fit.coefficient("x"), interval)}, fit.summary().warnings};
}

inline Analysis by_band(const Study& study, const Sample& sample) {
  const mlt::Fit fit = fit_of(study, sample);
  const std::vector times{middle_time(study), middle_time(study) + study.period};
  const mlt::Curve band = mlt::confidence_band(for_typical(study, fit), mlt::Quantity::survival, times, typical_row());
  bool covers = true;
  for (Index i = 0; i < 2; ++i) {
    const double truth = true_survival(study, fit, sample, band.grid[i]);
    covers = covers && band.lower[i] <= truth && truth <= band.upper[i];
  }
  return {{{"survival", {}, covers}}, fit.summary().warnings};
}

// With 39 replicates, the least and the greatest are the limits of a 95% interval.
inline Analysis by_bootstrap(const Study& study, const Sample& sample) {
  const mlt::Fit fit = fit_of(study, sample);
  mlt::BootstrapOptions options{.replicates = 39, .seed = std::bit_cast<std::uint64_t>(sample[0].x)};
  if (fit.rows().interval_censored > 0 && !study.has_grouped_times) // The data do not show how such rows were observed.
    options.observer = [&](Index row, double time, std::mt19937_64& engine) {
      Subject subject = sample[static_cast<std::size_t>(row)];
      subject.lower = std::min(time, subject.end);
      subject.upper = time <= subject.end ? time : infinity;
      Draws draws(engine());
      for (const auto& observe : study.observers) observe(study, subject, draws);
      return mlt::Interval{subject.lower, subject.upper};
    };
  const mlt::Bootstrap replicates = mlt::bootstrap(fit, response_of(sample), covariates_of(sample), options);
  const mlt::Interval interval = replicates.interval([](const mlt::Fit& one) { return one.coefficient("x"); });
  return {{finding_of("x", Study::effect, fit.coefficient("x"), interval)}, fit.summary().warnings};
}

inline Analysis by_calibration(const Study& study, const Sample& sample) {
  const mlt::Fit fit = fit_of(study, sample);
  const double p_value = mlt::calibration(fit, response_of(sample), covariates_of(sample)).test.p_value;
  return {{{"calibration", {}, p_value > 0.05}}, fit.summary().warnings};
}

inline Analysis by_proportionality(const Study& study, const Sample& sample) {
  const mlt::Fit fit = fit_of(study, sample);
  const mlt::TermTests tests = mlt::proportionality_tests(fit, response_of(sample), covariates_of(sample));
  const auto holds = [](const mlt::TermTest& term) { return term.test && term.test->p_value > 0.05; };
  return {{{"x", {}, holds(tests.terms.front())}, {"all terms", {}, holds(tests.terms.back())}},
          fit.summary().warnings};
}

inline Analysis by_posterior(const Study& study, const Sample& sample) {
  const mlt::Posterior posterior =
      mlt::sample_posterior(study.model(), response_of(sample), covariates_of(sample), {}, {.chains = 2, .draws = 600});
  const mlt::PosteriorEstimate x = posterior.estimate("x");
  return {{finding_of("x", Study::effect, x.mean, x.interval)}};
}

inline Analysis by_joint_model(const Study& study, const Sample& sample) {
  const mlt::Response second = mlt::exact(column_of(sample, &Subject::second));
  Sample weights = sample;
  for (Subject& subject : weights) subject.entry = -infinity;
  const auto fit = mlt::joint({{"time", study.model()}, {"second", mlt::linear()}})
                       .fit({response_of(sample), with_entries_and_weights(second, weights)}, covariates_of(sample));
  if (study.penalty.lambda > 0) return {{{"x", fit.coefficient("time:x") - Study::effect}}, fit.summary().warnings};
  return {{finding_of(fit.estimate("time:x"), Study::effect), finding_of(fit.correlation("time", "second"), 0.5)},
          fit.summary().warnings};
}

} // namespace simulation
