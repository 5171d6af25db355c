/// \file
/// Multi-state models, and the intervals of their predictions.
#pragma once

#include <mlt/inference/curve.hpp>
#include <mlt/model/part_model.hpp>
#include <mlt/states/multi_state_fit.hpp>

namespace mlt {

/// The model of one transition's hazard.
struct TransitionModel {
  StateLabel from; ///< The state that the transition leaves.
  StateLabel to;   ///< The state that it enters.
  AnyModel model;  ///< Any model converts to this.
};

/// A model of each transition's hazard, in which the other transitions out of the same state censor. It holds no data.
class MultiState {
public:
  /// \cond
  MultiState(std::vector<TransitionModel> models, std::optional<AnyModel> common, StateClock clock)
      : models_(std::move(models)), common_(std::move(common)), clock_(clock) {}
  /// \endcond

  /// The maximum likelihood fit of the transitions that occur. It throws what `Model::fit` throws, and names the
  /// transition.
  MultiStateFit fit(const EventHistories& y, const Covariates& x = {}, const FitOptions& options = {}) const;

  /// Like `fit`, but it returns the status of a search that fails, and does not throw `FitFailure`.
  Attempt<MultiStateFit> try_fit(const EventHistories& y, const Covariates& x = {},
                                 const FitOptions& options = {}) const;

private:
  std::vector<TransitionModel> models_;
  std::optional<AnyModel> common_;
  StateClock clock_;
};

/// A multi-state model with one form of model for every transition. Each transition has coefficients of its own.
/// `multi_state(nonparametric())` is the estimate of Aalen and Johansen (1978).
template <class Error, class... Parts>
MultiState multi_state(const Model<Error, Parts...>& model, StateClock clock = StateClock::forward) {
  return {{}, AnyModel(model), clock};
}

/// A multi-state model with a model for each transition.
inline MultiState multi_state(std::vector<TransitionModel> models, StateClock clock = StateClock::forward) {
  return {std::move(models), std::nullopt, clock};
}

/// The probability of a state at some times, at one row of covariates. The intervals are those of its logit.
Curve state_probability_intervals(const MultiStateFit& fit, const StateLabel& state, const Column& times,
                                  const Row& row = {}, double level = 0.95);

/// The expected time in a state up to some horizons. The intervals are those of the logit of its share of all time.
Curve time_in_state_intervals(const MultiStateFit& fit, const StateLabel& state, const Column& horizons,
                              const Row& row = {}, double level = 0.95);

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/states/multi_state_inl.hpp>
#endif
