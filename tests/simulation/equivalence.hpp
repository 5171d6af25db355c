// The same data, written differently, must give the same fit.
#pragma once

#include "sample.hpp"

#include <mlt/io/json.hpp>

namespace simulation {

inline Sample with_entries_of_zero(Sample sample) {
  for (Subject& subject : sample) subject.entry = std::max(subject.entry, 0.0);
  return sample;
}

// Each spell that outlasts `time` becomes one that is censored there, and one that enters there.
inline Sample split_at(const Sample& sample, double time) {
  Sample result;
  for (Subject subject : sample) {
    if (subject.entry < time && time < subject.lower) {
      Subject& first = result.emplace_back(subject);
      first.lower = subject.entry = time;
      first.upper = infinity;
    }
    result.push_back(subject);
  }
  return result;
}

// Every third row counts twice: by its weight, or by being repeated.
inline Sample with_doubled_rows(const Sample& sample, bool by_weight) {
  Sample result;
  for (std::size_t i = 0; i < sample.size(); ++i) {
    result.push_back(sample[i]);
    if (i % 3 == 0 && by_weight) result.back().frequency = 2;
    else if (i % 3 == 0) result.push_back(sample[i]);
  }
  return result;
}

// Days in place of years, and other units and origins for the covariates that have no effect of interest.
inline Sample in_other_units(Sample sample) {
  for (Subject& subject : sample) {
    for (double* const time : {&subject.entry, &subject.limit, &subject.lower, &subject.upper}) *time *= 365.25;
    subject.z = 10 * subject.z + 100;
    subject.w *= 1000;
    subject.rate /= 365.25;
  }
  return sample;
}

// Two fits agree if the effect of x differs by under 0.001, which is a fiftieth of its standard error, and the degrees
// of freedom by under 0.1. The search for smoothing parameters ends at about that accuracy.
inline bool agree(const mlt::Fit& a, const mlt::Fit& b) {
  return std::abs(a.coefficient("x") - b.coefficient("x")) < 1e-3 &&
         std::abs(a.degrees_of_freedom() - b.degrees_of_freedom()) < 0.1;
}

// The names of the ways of writing a sample that change its fit.
inline std::vector<std::string> inequivalences(const Study& study, const Sample& sample) {
  std::vector<std::string> faults;
  const auto compare = [&](const char* name, const Sample& one, const Sample& other) {
    const auto attempt = [&](const Sample& own) {
      return study.model().try_fit(response_of(own), covariates_of(own)).fit;
    };
    const std::optional<mlt::Fit> a = attempt(one);
    const std::optional<mlt::Fit> b = attempt(other);
    if (a.has_value() != b.has_value() || (a && !agree(*a, *b))) faults.emplace_back(name);
  };
  compare("rows in reverse", sample, {sample.rbegin(), sample.rend()});
  compare("other units", sample, in_other_units(sample));
  compare("frequency weights", with_doubled_rows(sample, true), with_doubled_rows(sample, false));
  if (!uses(sample, &Subject::entry)) compare("entry times of 0", sample, with_entries_of_zero(sample));
  // Two spells are not one subject under truncation from above or as sampled units.
  const bool may_split = !uses(sample, &Subject::limit) && !uses(sample, &Subject::sampling_weight);
  if (may_split && !study.has_covariate_knots)
    compare("split spells", sample, split_at(sample, study.period * std::floor(study.typical_time / study.period)));

  const mlt::FitAttempt alone = study.model().try_fit(response_of(sample), covariates_of(sample));
  if (!alone.fit) return faults;
  if (study.model().try_fit(response_of(sample), covariates_of(sample), {.threads = 2}).coefficients !=
      alone.coefficients)
    faults.emplace_back("threads");
  if (to_string(mlt::deserialise(mlt::serialise(*alone.fit)).summary()) != to_string(alone.fit->summary()))
    faults.emplace_back("saving");
  return faults;
}

} // namespace simulation
