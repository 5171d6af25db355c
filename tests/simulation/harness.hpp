// Runs a combination of features on many samples, and judges the results against the truth.
#pragma once

#include "equivalence.hpp"
#include "features.hpp"

#include <map>

namespace simulation {

struct Combination {
  std::vector<const Feature*> parts;

  std::string name() const {
    std::string result;
    for (const Feature* part : parts) result += (result.empty() ? "" : " + ") + part->name;
    return result;
  }

  Study study() const {
    Study result;
    for (const Feature* part : parts) part->apply(result);
    if (std::ranges::any_of(parts, &Feature::is_slow) && !result.needs_all_rows) result.rows /= 2;
    return result;
  }
};

// Pairs for which the library has no way to give the data.
inline bool can_be_written(const Feature& a, const Feature& b) {
  const bool has_causes = b.name == "competing_risks" || b.name == "multi_state" || b.name == "fine_gray";
  return !(has_causes && (a.name == "interval censoring" || a.name == "right truncation"));
}

// Each pair of features, with the default baseline of mlt::cox. A pair that leaves the baseline open is also tried
// with Automatic, which the manual recommends.
inline std::vector<Combination> all_combinations() {
  const std::vector<Feature>& all = features();
  std::vector<Combination> result;
  for (auto a = all.begin(); a != all.end(); ++a) {
    result.push_back({{&*a}});
    for (auto b = a + 1; b != all.end(); ++b) {
      if (a->slot == b->slot || !can_be_written(*a, *b)) continue;
      result.push_back({{&*a, &*b}});
      if (a->slot != "baseline" && !b->is_slow) result.push_back({{all.data(), &*a, &*b}});
    }
  }
  return result;
}

// What one sample gave.
struct Trial {
  std::optional<Analysis> analysis;
  std::string failure;             // Why there is no analysis.
  bool is_refused = false;         // Whether the library refused the combination, and did not merely fail.
  std::vector<std::string> faults; // Broken equivalences, and nested models with more likelihood.
};

// Whether a curve bends clearly more in the smaller model, as it does if it has vanished only in the larger one.
inline bool has_freer_curve(const mlt::Summary& part, const mlt::Summary& whole) {
  return std::ranges::any_of(part.smooths, [&](const mlt::SmoothTerm& own) {
    const auto same = std::ranges::find(whole.smooths, own.name, &mlt::SmoothTerm::name);
    return same != whole.smooths.end() && own.degrees_of_freedom > same->degrees_of_freedom + 1;
  });
}

// With estimated penalties, a smaller model that spends more degrees of freedom than the larger one has a weaker
// penalty, and is not nested in it. Otherwise the penalty may cost the larger model up to 2 in log-likelihood: 1, and
// what the missing term leaves of its degree of freedom.
inline bool is_beaten_by_nested_model(const Study& study, const Sample& sample) {
  const mlt::Response y = response_of(sample);
  const mlt::Covariates x = covariates_of(sample);
  const mlt::FitAttempt whole = study.model().try_fit(y, x);
  if (!whole.fit || study.is_restricted) return false;
  std::vector<mlt::AnyModel> nested;
  for (std::size_t k = 0; k < study.terms.size(); ++k) nested.push_back(study.model(k));
  Study line = study;
  line.basis = mlt::Log();
  // A flexible baseline holds the Weibull model, unless it has steps or another origin. Pooling penalises the two
  // in different ways.
  if (const mlt::Summary summary = whole.fit->summary();
      !study.has_grouped_times && !summary.origin && !summary.shrinkage)
    nested.push_back(line.model());
  const bool is_penalised = study.has_estimated_penalty || study.penalty.lambda > 0;
  return std::ranges::any_of(nested, [&](const mlt::AnyModel& model) {
    const mlt::FitAttempt part = model.try_fit(y, x);
    if (!part.fit || part.fit->summary().origin != whole.fit->summary().origin) return false;
    if (is_penalised && part.fit->degrees_of_freedom() > whole.fit->degrees_of_freedom()) return false;
    if (has_freer_curve(part.fit->summary(), whole.fit->summary())) return false;
    // Laplace's approximation and quadrature give likelihoods that differ by the former's error.
    const std::optional<mlt::Integration> integration = whole.fit->summary().integration;
    const double accuracy = integration && integration->method == mlt::IntegrationMethod::laplace ? 0.5 : 1e-4;
    const double surplus = std::max(part.fit->degrees_of_freedom() + 1 - whole.fit->degrees_of_freedom(), 0.0);
    return part.log_likelihood > whole.log_likelihood + (is_penalised ? 1 + surplus : accuracy);
  });
}

inline Trial run_trial(const Study& study, std::uint64_t seed, bool with_equivalences) {
  const Sample sample = draw_sample(study, seed);
  Trial trial;
  try {
    trial.analysis = study.analyse ? study.analyse(study, sample) : analyse_fit(study, fit_of(study, sample));
    if (study.analyse) return trial; // The same pair without the analysis checks the fit itself.
    if (with_equivalences) trial.faults = inequivalences(study, sample);
    if (is_beaten_by_nested_model(study, sample)) trial.faults.emplace_back("a nested model has more likelihood");
  } catch (const mlt::Exception& error) {
    trial.analysis.reset();
    trial.failure = error.what();
    trial.is_refused = dynamic_cast<const mlt::FitFailure*>(&error) == nullptr;
  }
  return trial;
}

// The findings on one true value, over all samples.
struct Tally {
  std::vector<double> errors;
  Index intervals = 0;
  Index covering = 0;

  double coverage() const { return intervals > 0 ? static_cast<double>(covering) / static_cast<double>(intervals) : 1; }

  // In standard deviations of the estimate.
  double bias() const {
    if (errors.size() < 2) return 0;
    const Eigen::ArrayXd values = support::as_vector(errors);
    return values.mean() / std::sqrt((values - values.mean()).square().sum() / static_cast<double>(values.size() - 1));
  }
};

struct Outcome {
  static constexpr double max_failures = 0.01;
  static constexpr double max_bias = 0.25;
  static constexpr double min_coverage = 0.9;
  static constexpr double min_warned = 0.9; // With so many warnings, an unreliable combination does not mislead.

  Index samples = 0;
  Index failures = 0;
  Index refusals = 0;
  Index warned = 0;
  std::map<std::string, Tally> tallies;
  std::map<std::string, Index> remarks; // The first words of failures, faults and warnings, with their counts.
  bool has_faults = false;

  void add(const Trial& trial) {
    ++samples;
    for (const std::string& fault : trial.faults) ++remarks[fault], has_faults = true;
    if (!trial.analysis) {
      ++failures;
      refusals += trial.is_refused ? 1 : 0;
      ++remarks[trial.failure.substr(0, 48)];
      return;
    }
    warned += trial.analysis->warnings.empty() ? 0 : 1;
    for (const mlt::Warning& warning : trial.analysis->warnings) ++remarks[to_string(warning.code)];
    for (const Finding& finding : trial.analysis->findings) {
      Tally& tally = tallies[finding.name];
      if (finding.error) tally.errors.push_back(*finding.error);
      if (finding.covers) ++tally.intervals, tally.covering += *finding.covers ? 1 : 0;
    }
  }

  double share(Index count) const { return static_cast<double>(count) / static_cast<double>(samples); }

  double worst_bias() const {
    double worst = 0;
    for (const auto& [name, tally] : tallies) worst = std::max(worst, std::abs(tally.bias()));
    return worst;
  }

  double worst_coverage() const {
    double worst = 1;
    for (const auto& [name, tally] : tallies) worst = std::min(worst, tally.coverage());
    return worst;
  }

  // "yes", "no" for a refusal, "warns", or "unreliable". A fit that fails misleads nobody, and counts as a warning.
  std::string verdict() const {
    if (refusals == samples) return "no";
    if (share(warned + failures) >= min_warned) return "warns";
    const bool is_sound =
        !has_faults && share(failures) < max_failures && worst_bias() < max_bias && worst_coverage() >= min_coverage;
    return is_sound ? "yes" : "unreliable";
  }
};

// Adds the seeds that follow those of an outcome, up to `samples`. The first few also check the equivalences.
inline void extend(Outcome& outcome, const Study& study, Index samples, int threads) {
  constexpr Index equivalence_samples = 10;
  std::vector<Trial> trials(static_cast<std::size_t>(samples - outcome.samples));
  mlt::detail::parallel_for(std::ssize(trials), threads, [&](Index i, Index /*worker*/) {
    const Index seed = outcome.samples + i + 1;
    trials[static_cast<std::size_t>(i)] =
        run_trial(study, static_cast<std::uint64_t>(seed), seed <= equivalence_samples);
  });
  for (const Trial& trial : trials) outcome.add(trial);
}

} // namespace simulation
