// The analyses of event histories.
#pragma once

#include "analyses.hpp"

namespace simulation {

inline Finding finding_of(std::string name, double truth, const mlt::Curve& curve) {
  return finding_of(std::move(name), truth, curve.estimate[0], mlt::Interval{curve.lower[0], curve.upper[0]});
}

// The study's event is the cause 1, and `Subject::second` marks the cause 2.
inline mlt::CompetingEvents causes_of(const Sample& sample) {
  std::vector<double> causes;
  for (const Subject& subject : sample) causes.push_back(subject.upper < infinity ? 1 : 2 * subject.second);
  return with_entries_and_weights(mlt::competing_events(column_of(sample, &Subject::lower), causes), sample);
}

// A model without covariates whose baseline is of the same kind as the study's.
inline mlt::AnyModel other_hazard(const Study& study) {
  return study.has_grouped_times ? mlt::AnyModel(mlt::proportional_hazards()) : mlt::weibull();
}

inline Analysis by_competing_risks(const Study& study, const Sample& sample) {
  const auto model = mlt::competing_risks({{"1", study.model()}, {"2", other_hazard(study)}});
  return analyse_fit(study, model.fit(causes_of(sample), covariates_of(sample)).cause("1"));
}

inline Analysis by_fine_gray(const Study& study, const Sample& sample) {
  const mlt::Fit fit = mlt::fine_gray(study.model(), 1).fit(causes_of(sample), covariates_of(sample));
  Analysis result = analyse_fit(study, fit);
  if (study.penalty.lambda > 0) return result;
  const double time = middle_time(study) + study.period;
  result.findings.push_back(finding_of("incidence", 1 - true_survival(study, fit, sample, time),
                                       confidence_intervals(fit, mlt::Quantity::cdf, {time}, typical_row())));
  return result;
}

// The mean length of an illness, in periods. It has a constant hazard.
inline constexpr double illness_periods = 2;

// The study's event starts an illness, which lasts for `Subject::second` and ends in death.
inline Analysis by_multi_state(const Study& study, const Sample& sample) {
  Sample stays;
  std::vector<double> ids, from, to;
  for (double id = 0; Subject stay : sample) {
    stay.entry = std::max(stay.entry, 0.0);
    const bool falls_ill = stay.upper < infinity;
    stays.push_back(stay), ids.push_back(++id), from.push_back(1), to.push_back(falls_ill ? 2 : 0);
    if (!falls_ill) continue;
    stay.entry = std::exchange(stay.lower, stay.lower + stay.second);
    stays.push_back(stay), ids.push_back(id), from.push_back(2), to.push_back(3);
  }
  mlt::EventHistories y =
      event_histories(ids, column_of(stays, &Subject::entry), column_of(stays, &Subject::lower), from, to);
  if (uses(stays, &Subject::sampling_weight)) y = y.with_sampling_weights(column_of(stays, &Subject::sampling_weight));
  const auto fit = mlt::multi_state({{1, 2, study.model()}, {2, 3, other_hazard(study)}}).fit(y, covariates_of(stays));
  Analysis result = analyse_fit(study, fit.transition(1, 2));
  if (study.penalty.lambda > 0) return result;

  const mlt::Interval span{middle_time(study) - study.period, middle_time(study) + study.period};
  const int parts = study.has_grouped_times ? 2 : 200;
  double truth = 0;
  for (int i = 0; i < parts; ++i) {
    const auto at = [&](double place) { return std::lerp(span.lower, span.upper, place / parts); };
    const double onset = at(i + (study.has_grouped_times ? 1 : 0.5));
    truth += (true_survival(study, at(i)) - true_survival(study, at(i + 1))) / true_survival(study, span.lower) *
             std::exp((onset - span.upper) / (illness_periods * study.period));
  }
  const mlt::MultiStateFit typical = for_typical(study, fit).starting_from(1, span.lower);
  result.findings.push_back(
      finding_of("ill", truth, state_probability_intervals(typical, 2, {span.upper}, typical_row())));
  return result;
}

// The covariate x rises from 0 to 1 in the middle of the path.
inline Analysis by_path(const Study& study, const Sample& sample) {
  const mlt::Fit fit = fit_of(study, sample);
  const double middle = middle_time(study);
  const mlt::Interval span{middle - study.period, middle + study.period};
  const mlt::CovariatePath path{{span.lower, typical_row()}, {middle, typical_row(0, 1)}};
  const double truth = true_survival(study, middle) / true_survival(study, span.lower) *
                       true_survival(study, span.upper, 1) / true_survival(study, middle, 1);
  const mlt::Curve curve = path_intervals(for_typical(study, fit), mlt::Quantity::survival, {span.upper}, path);
  return {{finding_of("survival", truth, curve)}, fit.summary().warnings};
}

} // namespace simulation
