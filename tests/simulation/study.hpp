// A simulation study: the true model, how its subjects are observed, the model that is fitted, and what is estimated.
// A feature of the library joins the harness by changing a `Study`: see features.hpp.
#pragma once

#include <support/samples.hpp>

#include <functional>

namespace simulation {

using mlt::Index;
using mlt::infinity;
using support::Draws;

// One row of data. Its true transformation is h(t) = (level + slope · shape · log(t / typical time)) / spread.
struct Subject {
  double x = 0;      // Standard normal, with the main effect.
  double z = 0;      // Standard normal.
  double w = 0;      // Uniform between -1 and 1.
  double arm = 0;    // 3 levels.
  double centre = 0; // 30 levels.
  double clinic = 0; // 25 levels.
  double ward = 0;   // 12 levels.
  double region = 0; // 10 levels, with 3 centres each.

  double level = 0;
  double slope = 1;
  double log_spread = 0;
  double cured_share = 0;
  double rate = 0;  // A background hazard.
  double time = 0;  // The true time of the event.
  double score = 0; // The normal score of the event time.

  double entry = -infinity; // The subject is seen only if the event lies in (entry, limit].
  double limit = infinity;
  double end = infinity; // Of follow-up.
  double lower = 0;      // The event is seen to lie in (lower, upper].
  double upper = 0;
  double frequency = 1;
  double sampling_weight = 1;
  double second = 0; // A second response, or 1 if follow-up ended with a second cause.
};

using Sample = std::vector<Subject>;

// What one sample says about one true value. A test or a band has only `covers`, and a penalised fit only `error`.
struct Finding {
  std::string name;
  std::optional<double> error{}; // The estimate less the truth.
  std::optional<bool> covers{};  // Whether the 95% interval holds the truth.
};

inline Finding finding_of(std::string name, double truth, double value, std::optional<mlt::Interval> interval) {
  return {std::move(name), value - truth, interval && interval->lower <= truth && truth <= interval->upper};
}

inline Finding finding_of(const mlt::Estimate& estimate, double truth) {
  return finding_of(estimate.name, truth, estimate.value, estimate.interval);
}

struct Analysis {
  std::vector<Finding> findings;
  std::vector<mlt::Warning> warnings{};
};

struct Study {
  static constexpr double effect = 0.5; // Of x on h.

  // The truth.
  mlt::AnyError error = mlt::MinExtremeValue();
  double typical_time = 1;
  double shape = 1.3;
  // Each of these adds to a subject's h. It gets 30 standard normal numbers of its own, which a sample's rows share.
  std::vector<std::function<void(Subject&, const mlt::Vector&)>> effects;

  // The observation.
  Index rows = 600;
  bool needs_all_rows = false;                   // Otherwise a slow analysis gets half of them.
  std::function<void(Subject&, Draws&)> recruit; // Sets `entry` or `limit`.
  mlt::Interval follow_up{0.3, 3};               // Its length is uniform.
  mlt::Interval long_follow_up{8, 14};           // The same, where a plateau must be seen.
  double last_time = 4;                          // No follow-up ends later, unless a plateau must be seen.
  bool is_truncated_above = false;
  bool needs_plateau = false;
  double period = 0.4; // Between two visits.
  bool has_grouped_times = false;
  // Each of these may change what is seen of a subject, and returns whether the subject is in the sample.
  std::vector<std::function<bool(const Study&, Subject&, Draws&)>> observers;

  // The model.
  std::optional<mlt::AnyBasis> basis; // The default basis of mlt::cox, if it is empty.
  std::vector<mlt::Terms> terms;      // The model without any one of them is nested in the whole.
  mlt::Terms known_terms;             // These have no coefficients, and are never left out.
  mlt::Penalty penalty{};
  bool has_estimated_penalty = false;
  bool has_random_effects = false;
  bool is_restricted = false; // A likelihood by REML cannot be compared with that of a smaller model.
  bool has_many_baselines = false;
  bool has_covariate_knots = false; // Knots at quantiles of the rows move when spells are split.

  // What is estimated, beside the effect of x.
  std::vector<std::function<Finding(const Study&, const mlt::Fit&)>> targets;
  std::function<Analysis(const Study&, const Sample&)> analyse; // It replaces the plain fit and its Wald intervals.

  double transformation(const Subject& subject, double time) const {
    return (subject.level + subject.slope * shape * std::log(time / typical_time)) / std::exp(subject.log_spread);
  }

  // The model with all terms, or without one of them.
  mlt::AnyModel model(std::optional<std::size_t> left_out = {}) const {
    mlt::Terms all = known_terms;
    if (basis) all.add(*basis);
    all.add(mlt::numeric("x"));
    for (std::size_t k = 0; k < terms.size(); ++k)
      if (k != left_out) all.add(terms[k]);
    if (!basis && error.name() == mlt::MinExtremeValue::name()) return mlt::cox(all).with_penalty(penalty);
    if (!basis) all.add(mlt::Bernstein(6, mlt::Axis::log));
    return mlt::model(error, all).with_sign(mlt::Sign::plus).with_penalty(penalty);
  }
};

} // namespace simulation
