// Gives a drawn problem one of the parts that the oracle does not know, and holds the outcome against identities.
#pragma once

#include "verdict.hpp"

#include <mlt/data/picked_rows.hpp>

namespace stress {

enum class Part {
  spline,
  automatic,
  pooled,
  mixed,
  cure,
  competing,
  joint,
  dispersion,
  estimated_errors,
  reml,
  background,
  fine_gray,
  states,
  posterior
};

inline constexpr std::array part_names{"spline", "automatic",  "pooled",           "mixed", "cure",       "competing",
                                       "joint",  "dispersion", "estimated errors", "reml",  "background", "fine gray",
                                       "states", "posterior"};

class Compound {
public:
  Compound(std::uint64_t seed, Part part) : problem_(draw_problem(seed)), dice_(~seed), part_(part) {
    const bool is_survival = part == Part::cure || part == Part::competing || part == Part::background ||
                             part == Part::fine_gray || part == Part::states;
    const auto suits = [&] {
      if (is_survival) return problem_.family == Family::log || problem_.family == Family::log_bernstein;
      return part > Part::automatic || problem_.family != Family::levels;
    };
    while (!suits()) problem_ = draw_problem(seed += 1'000'003);
    x_ = problem_.covariates();
    x_.add("unit", drawn([&] { return dice_.below(1 + dice_.below(8)); }));
    x_.add("item", drawn([&] { return dice_.below(3); }));
    x_.add("t", drawn([&] { return dice_.normal(); }));
    if (part == Part::background)
      x_.add("rate", drawn([&, last = last_time()] { return dice_.one_of({0.0, 1e-3, 0.3}) / last; }));
  }

  Verdict judge() try {
    switch (part_) {
    case Part::competing: return judge_causes();
    case Part::fine_gray: return judge_subdistribution();
    case Part::states: return judge_states();
    case Part::joint: return judge_margins();
    case Part::posterior: return judge_posterior();
    default: return judge_single();
    }
  } catch (const mlt::BadInput& error) {
    return {true, "refused", error.what()};
  } catch (const mlt::Exception& error) {
    return {true, "a question was refused", error.what()};
  }

private:
  template <class Draw>
  Numbers drawn(const Draw& draw) const {
    Numbers column(problem_.lower.size());
    for (double& value : column) value = draw();
    return column;
  }

  template <class Summary>
  static bool prints_nan(const Summary& summary) {
    return to_string(summary).find("nan") != std::string::npos;
  }

  static Verdict failure(const mlt::Convergence& convergence) {
    return {!convergence.message.empty(), "failed, and said so", convergence.message};
  }

  // A model that holds another cannot have the lower maximum.
  static Verdict against_nested(double full, std::optional<double> nested) {
    if (std::isnan(full)) return {false, "NaN"};
    if (nested && full < *nested - 1e-3 * (1 + std::abs(*nested)))
      return {false, "converged, below a model that it holds", mlt::detail::text({full, " against ", *nested})};
    return {true, "converged, and consistent"};
  }

  std::optional<double> maximum(const mlt::AnyModel& model, const mlt::Response& y) const try {
    const mlt::FitAttempt attempt = model.try_fit(y, x_);
    return attempt.fit ? std::optional(attempt.log_likelihood) : std::nullopt;
  } catch (const mlt::BadInput&) {
    return std::nullopt;
  }

  mlt::AnyModel single_model() {
    Problem changed = problem_;
    if (part_ == Part::pooled) changed.strata = 1;
    mlt::Terms terms = part_ == Part::automatic ? changed.terms(mlt::Automatic())
                       : part_ == Part::spline  ? changed.terms(mlt::BSpline(dice_.one_of({2, 3, 6}), problem_.axis()))
                                                : changed.terms(problem_.basis());
    if (part_ == Part::automatic && dice_.chance(0.3)) terms.add(mlt::smooth("t", mlt::Automatic()));
    if (part_ == Part::pooled) terms.add(mlt::pooled_strata("unit"));
    if (part_ == Part::cure) dice_.chance(0.5) ? terms.add(mlt::cure()) : terms.add(mlt::cure(mlt::numeric("t")));
    if (part_ == Part::dispersion)
      terms.add(dice_.chance(0.7) ? mlt::dispersion(mlt::numeric("t"))
                                  : mlt::dispersion(mlt::smooth("t", mlt::Automatic())));
    if (part_ == Part::estimated_errors) terms.add(mlt::numeric("t")).add(mlt::estimated_errors());
    if (part_ == Part::background) terms.add(mlt::background("rate"));
    if (part_ == Part::reml) terms.add(mlt::random_effects("unit")).add(mlt::reml());
    if (part_ == Part::mixed) {
      const int form = dice_.below(8);
      if (form == 0) return mlt::model<mlt::MinExtremeValue>(terms.add(mlt::gamma_frailty("unit")));
      form == 1 ? terms.add(mlt::random_effects("unit", mlt::numeric("t"))) : terms.add(mlt::random_effects("unit"));
      if (form == 2) terms.add(mlt::random_effects("item"));
      if (form == 3) terms.add(mlt::random_effects(mlt::Grouping{"unit", "item"}));
    }
    return mlt::model(problem_.error, terms);
  }

  Verdict judge_single() {
    const mlt::Response y = part_ == Part::background ? survival_times() : problem_.response();
    const mlt::AnyModel model = single_model();
    const mlt::FitAttempt attempt = model.try_fit(y, x_);
    if (attempt.coefficients.hasNaN() || std::isnan(attempt.log_likelihood)) return {false, "NaN"};
    if (!attempt.fit) return failure(attempt.convergence);
    if (prints_nan(attempt.fit->summary())) return {false, "NaN"};
    if (part_ == Part::reml) return {true, "converged"}; // Its likelihood compares with no other.
    if (part_ == Part::mixed || part_ == Part::cure) {
      const mlt::AnyModel plain =
          mlt::model(parameters_of(*attempt.fit).design->error, problem_.terms(problem_.basis()));
      return against_nested(attempt.log_likelihood, maximum(plain, y));
    }
    if (!parameters_of(*attempt.fit).design->limits.strata.empty()) return {true, "converged, with strata at limits"};
    const double sum = attempt.fit->log_likelihoods(y, x_).sum();
    if (!(std::abs(sum - attempt.log_likelihood) < 1e-5 * (1 + std::abs(sum))))
      return {false, "converged, with another log-likelihood",
              mlt::detail::text({attempt.log_likelihood, " against ", sum})};
    return {true, "converged, and consistent"};
  }

  double last_time() const {
    double largest = 1e-300;
    for (std::size_t i = 0; i < problem_.lower.size(); ++i) largest = std::max(largest, end_of(i));
    return largest;
  }

  double end_of(std::size_t i) const { return problem_.upper[i] == infinity ? problem_.lower[i] : problem_.upper[i]; }

  // The end of each row, and one of two causes or 0.
  std::pair<Numbers, Numbers> ends_with_causes() {
    Numbers time, cause;
    for (std::size_t i = 0; i < problem_.lower.size(); ++i) {
      time.push_back(end_of(i));
      cause.push_back(problem_.upper[i] == infinity ? 0 : 1 + dice_.below(2));
    }
    return {time, cause};
  }

  mlt::Response survival_times() {
    auto [time, event] = ends_with_causes();
    for (double& cause : event) cause = std::min(cause, 1.0);
    return mlt::right_censored(std::move(time), std::move(event))
        .truncated_below(problem_.below)
        .weighted(problem_.weights);
  }

  static Verdict summing_to_one(double sum) {
    return std::abs(sum - 1) < 1e-6 ? Verdict{true, "converged, and consistent"}
                                    : Verdict{false, "the shares do not sum to 1"};
  }

  // A row of the competing cause stays at risk after its event, with a weight that falls from 1. So the log-likelihood
  // lies between those in which such rows are censored at their event and at the last time. Without censoring, it
  // equals the latter. Delayed entry can raise the weight above 1, which leaves only the upper limit.
  Verdict judge_subdistribution() {
    const auto [time, cause] = ends_with_causes();
    const auto attempt =
        mlt::fine_gray(mlt::model<mlt::MinExtremeValue>(problem_.terms(problem_.basis())), 1)
            .try_fit(mlt::competing_events(time, cause).truncated_below(problem_.below).weighted(problem_.weights), x_);
    if (!attempt.fit) return failure(attempt.convergence);
    if (prints_nan(attempt.fit->summary())) return {false, "NaN"};
    if (!parameters_of(*attempt.fit).design->limits.strata.empty()) return {true, "converged, with strata at limits"};
    double last = 0;
    for (std::size_t i = 0; i < time.size(); ++i) last = problem_.weights[i] > 0 ? std::max(last, time[i]) : last;
    double highest = 0;
    double lowest = 0;
    bool has_censoring = false;
    for (std::size_t i = 0; i < time.size(); ++i) {
      const double weight = problem_.weights[i];
      if (weight == 0) continue;
      const mlt::Distribution d = attempt.fit->given({x_, static_cast<Index>(i)});
      const double own = cause[i] == 1 ? d.log_density(time[i]) : d.log_survival(time[i]);
      highest += weight * (own - d.log_survival(problem_.below[i]));
      lowest += problem_.below[i] > 0 ? -infinity : weight * (cause[i] == 2 ? d.log_survival(last) : own);
      has_censoring = has_censoring || cause[i] == 0;
    }
    if (!has_censoring && problem_.strata == 1 && lowest > -infinity) highest = lowest;
    const double value = attempt.fit->log_likelihood();
    if (!(std::abs(value - std::max(std::min(value, highest), lowest)) < 1e-5 * (1 + std::abs(value))))
      return {false, "converged, with another log-likelihood",
              mlt::detail::text({value, " against ", lowest, " to ", highest})};
    return {true, "converged, and consistent"};
  }

  // A subject that falls ill gets a second stay, which may end in death.
  Verdict judge_states() {
    auto [stop, to] = ends_with_causes();
    for (double& time : stop) time = time > 0 ? time : 1e-6 * last_time(); // A stay must have a length.
    std::vector<Index> rows(stop.size());
    std::iota(rows.begin(), rows.end(), 0);
    Numbers subject(rows.begin(), rows.end()), start(stop.size()), from(stop.size(), 3), weights = problem_.weights;
    for (std::size_t i = 0; i < problem_.lower.size(); ++i) {
      if (to[i] != 1) continue;
      rows.push_back(rows[i]), subject.push_back(subject[i]), weights.push_back(weights[i]), from.push_back(1);
      start.push_back(stop[i]), stop.push_back(stop[i] * (1 + 2 * dice_.uniform())),
          to.push_back(dice_.one_of({0, 2, 2}));
    }
    const mlt::StateClock clock = dice_.chance(0.8) ? mlt::StateClock::forward : mlt::StateClock::reset;
    const auto attempt = mlt::multi_state(problem_.model(), clock)
                             .try_fit(mlt::event_histories(subject, start, stop, from, to).weighted(weights),
                                      mlt::detail::picked_rows(x_, std::ssize(problem_.lower), rows));
    if (!attempt.fit) return failure(attempt.convergence);
    if (prints_nan(attempt.fit->summary())) return {false, "NaN"};
    return summing_to_one(attempt.fit->given(counted_row()).probabilities(last_time()).sum());
  }

  Verdict judge_causes() {
    const auto [time, cause] = ends_with_causes();
    const auto attempt =
        mlt::competing_risks(problem_.model())
            .try_fit(mlt::competing_events(time, cause).truncated_below(problem_.below).weighted(problem_.weights), x_);
    if (!attempt.fit) return failure(attempt.convergence);
    if (prints_nan(attempt.fit->summary())) return {false, "NaN"};
    const mlt::EventDistribution d = attempt.fit->given(counted_row());
    const double end = std::ranges::max(time);
    double sum = d.survival(end);
    for (const std::string& label : attempt.fit->causes()) sum += d.incidence(label, end);
    return summing_to_one(sum);
  }

  Verdict judge_margins() {
    const mlt::Response first = problem_.response();
    const double strength = dice_.one_of({0.0, 1.0, 5.0});
    Numbers other = drawn([&] { return dice_.normal(); });
    for (std::size_t i = 0; i < other.size(); ++i) other[i] += problem_.upper[i] > problem_.upper[0] ? strength : 0;
    const mlt::Response second = mlt::exact(other).weighted(problem_.weights);
    const auto attempt = mlt::joint({{"a", problem_.model()}, {"b", mlt::linear()}}).try_fit({first, second}, x_);
    if (!attempt.fit) return failure(attempt.convergence);
    if (prints_nan(attempt.fit->summary())) return {false, "NaN"};
    const std::optional<double> one = maximum(problem_.model(), first);
    const std::optional<double> two = maximum(mlt::linear(), second);
    return against_nested(attempt.fit->log_likelihood(), one && two ? std::optional(*one + *two) : std::nullopt);
  }

  Verdict judge_posterior() {
    const auto attempt = try_sample_posterior(problem_.model(), problem_.response(), x_, {},
                                              {.chains = 2, .draws = 400, .max_thinning = 1});
    if (!attempt.posterior) return failure(attempt.convergence);
    if (prints_nan(attempt.posterior->summary()) || attempt.posterior->draws().hasNaN()) return {false, "NaN"};
    const double median = attempt.posterior->given(counted_row()).quantile(0.5); // It refuses a draw that falls.
    return {!std::isnan(median), std::isnan(median) ? "NaN" : "converged, and consistent"};
  }

  mlt::Row counted_row() const {
    const auto i = static_cast<std::size_t>(std::ranges::max_element(problem_.weights) - problem_.weights.begin());
    return {x_, static_cast<Index>(i)};
  }

  Problem problem_;
  Dice dice_;
  Part part_;
  mlt::Covariates x_;
};

// A fifth of the seeds have such a part, and one in fifty of those is a posterior.
inline std::optional<Part> part_of(std::uint64_t seed) {
  if (seed % 5 != 4) return std::nullopt;
  return seed / 5 % 50 == 49 ? Part::posterior
                             : static_cast<Part>(seed / 5 % static_cast<std::uint64_t>(Part::posterior));
}

} // namespace stress
