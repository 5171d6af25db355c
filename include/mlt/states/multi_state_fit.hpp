/// \file
/// A fitted multi-state model.
#pragma once

#include <mlt/states/event_histories.hpp>
#include <mlt/states/hazards_fit.hpp>
#include <mlt/states/state_distribution.hpp>

namespace mlt {

/// What `MultiStateFit::summary` returns. Print it with `<<`.
struct MultiStateSummary {
  std::vector<std::string> states; ///< The labels of the states.
  /// The transitions from the state of each row into that of each column, as sums of weights. One more column has the
  /// subjects whose histories end in the row's state without a transition.
  Matrix counts;
  StateClock clock = StateClock::forward; ///< The clock of the hazards.
  std::vector<std::string> transitions{}; ///< Their names, as in "well->ill".
  std::vector<Summary> summaries{};       ///< The summary of each transition's hazard.
  double log_likelihood = 0;              ///< This and the next three are sums over the transitions.
  double degrees_of_freedom = 0;          ///< Effective ones, for penalised fits.
  double aic = 0;                         ///< Akaike's criterion.
  double bic = 0;                         ///< Schwarz's criterion.
  std::vector<Warning> warnings{};        ///< The warnings of all transitions.
  std::vector<Estimate> ratios{};         ///< The ratios of all transitions, under names such as "well->ill:age".
};

/// The summary as text, the same under every locale.
std::string to_string(const MultiStateSummary& summary);

/// Writes `to_string(summary)`.
std::ostream& operator<<(std::ostream& stream, const MultiStateSummary& summary);

/// A `Fit` of each transition's hazard. Like those, it is an immutable value that holds no training data, is cheap to
/// copy, and is safe to share between threads. The name of a coefficient starts with its transition: "well->ill:age".
class MultiStateFit final : public HazardsFit {
public:
  /// \cond
  MultiStateFit(detail::HazardsRecord record, Matrix counts);
  friend const Matrix& counts_of(const MultiStateFit& fit) { return fit.counts_; }
  /// \endcond

  /// The labels of the states.
  const std::vector<std::string>& states() const;
  /// The names of the transitions, as in "well->ill".
  const std::vector<std::string>& transitions() const { return labels(); }
  /// The clock of the hazards.
  StateClock clock() const;

  /// The fit of one transition's hazard, with its coefficients and all their inference. Its survivor function is that
  /// of a world without the other transitions, and is no probability of a state.
  const Fit& transition(const StateLabel& from, const StateLabel& to) const;

  /// The response that the fit of a transition takes from some histories, for functions that need its data again. The
  /// rows in other states have weight 0.
  Response response_of(const StateLabel& from, const StateLabel& to, const EventHistories& y,
                       const Covariates& x = {}) const;

  /// The report, with intervals at `level`.
  MultiStateSummary summary(double level = 0.95) const;

  /// A copy of the fit that predicts for a subject who is in a state at a time, and has been there for `duration`. The
  /// duration matters only if the clock is reset. A new fit predicts from its first state, at the first time at which
  /// the data have a subject there.
  [[nodiscard]] MultiStateFit starting_from(const StateLabel& state, double time, double duration = 0) const;

  /// The distribution of a model without covariates.
  StateDistribution distribution() const { return given({}); }

  /// The distribution at one row of covariates.
  StateDistribution given(const Row& row, Extrapolation extrapolation = Extrapolation::refuse) const {
    return StateDistribution(process_given(row, extrapolation));
  }

  /// What `question` returns for the `StateDistribution` at each row of `x`.
  template <std::invocable<const StateDistribution&> Question>
  auto predict(const Covariates& x, const Question& question, const PredictOptions& options = {}) const {
    return answers<StateDistribution>(x, question, options);
  }

  /// One simulated history up to a horizon for each row of `x`.
  template <std::uniform_random_bit_generator Engine>
  std::vector<StateHistory> sample(const Covariates& x, double horizon, Engine& engine) const {
    return predict(x, [&](const StateDistribution& d) { return d(horizon, engine); });
  }

  /// The log-likelihood of each row of any histories, times its weight.
  Vector log_likelihoods(const EventHistories& y, const Covariates& x = {}) const;

  /// A copy of the fit with standard errors that allow for any dependence between the stays of one subject. `y` and `x`
  /// must be the training data.
  MultiStateFit sandwich(const EventHistories& y, const Covariates& x = {}) const;

  /// A copy of the fit with standard errors that allow for dependence within `clusters` of subjects.
  MultiStateFit clustered(const EventHistories& y, const Covariates& x, const Column& clusters) const;

  /// The member of this name, as a function that argument-dependent lookup finds.
  friend MultiStateFit sandwich(const MultiStateFit& fit, const EventHistories& y, const Covariates& x = {}) {
    return fit.sandwich(y, x);
  }

  /// The member of this name, as a function that argument-dependent lookup finds.
  friend MultiStateFit clustered(const MultiStateFit& fit, const EventHistories& y, const Covariates& x,
                                 const Column& clusters) {
    return fit.clustered(y, x, clusters);
  }

private:
  Matrix counts_;
};

/// \name A multi-state model under random effects
/// What the function of the same name does to a `Fit`, for each transition that has random effects.
/// \{
/// For each row's own unit.
MultiStateFit for_known_unit(const MultiStateFit& fit, const std::vector<std::string>& groupings = {});
/// For a unit whose effects are 0.
MultiStateFit for_typical_unit(const MultiStateFit& fit, const std::vector<std::string>& groupings = {});
/// It throws `BadInput`. Averaged over the effects, a hazard would depend on the subject's whole history.
MultiStateFit for_new_unit(const MultiStateFit& fit, const std::vector<std::string>& groupings = {});
/// \}

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/states/multi_state_fit_inl.hpp>
#endif
