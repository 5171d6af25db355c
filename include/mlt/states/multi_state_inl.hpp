/// \file
/// The definitions for `multi_state.hpp`.
#pragma once

#include <mlt/states/multi_state.hpp>
#include <mlt/states/occupancy_curves.hpp>
#include <mlt/states/transition_data.hpp>
#include <mlt/survey/design_based.hpp>

namespace mlt {

namespace detail {

/// See `MultiStateSummary::counts`.
inline Matrix count_transitions(const EventHistories& y) {
  const SampleSpace line;
  const Observations rows(spells_of(y), line);
  const Stays& stays = stays_of(y);
  const Index states = std::ssize(stays.states);
  Matrix counts = Matrix::Zero(states, states + 1);
  for (Index row = 0; row < y.size(); ++row) {
    const auto [from, to] = stays.moves[row];
    if (to != none || stays.is_last[row]) counts(from, to == none ? states : to) += rows.checked_weight(row);
  }
  return counts;
}

/// The first time at which a row that counts is in the first state.
inline double first_time_at_risk(const EventHistories& y) {
  const ResponseColumns& columns = columns_of(spells_of(y));
  double first = infinity;
  for (Index row = 0; row < y.size(); ++row)
    if (stays_of(y).moves[row].from == 0 && !columns.is_left_out(row)) first = min(first, columns.below[row]);
  if (first == infinity)
    refuse({"response: no subject stays in '", y.states()[0],
            "', which is the first of the 'states', where predictions start. List another state first"});
  return first;
}

} // namespace detail

MLT_INLINE MultiStateFit MultiState::fit(const EventHistories& y, const Covariates& x,
                                         const FitOptions& options) const {
  using namespace detail;
  StateGraph graph = observed_graph(y);
  if (graph.arrows.empty()) refuse({"response: every stay is censored, so no transition occurs"});
  if (!common_) graph.arrows.clear();
  for (const TransitionModel& own : models_) {
    const Arrow arrow{graph.state(own.from), graph.state(own.to)};
    if (graph.find(arrow) != none) refuse({"there are two models for the transition '", graph.name_of(arrow), "'"});
    graph.arrows.push_back(arrow);
  }
  Matrix counts = count_transitions(y);
  HazardsRecord record = record_of_transitions(std::move(graph), clock_);
  record.start.time = first_time_at_risk(y);
  const HazardsData data = data_of_transitions(record, y, x);
  const auto model_of = [&](Index k) -> const AnyModel& { return common_ ? *common_ : models_[k].model; };
  fit_hazards(record, model_of, data, options);
  if (std::ranges::all_of(record.fits, [](const Fit& own) { return has_sampling_errors(state_of(own)); }))
    make_robust_by_subject(record, data, stays_of(y).subject);
  else join_within_rows(record, data);
  return {std::move(record), std::move(counts)};
}

MLT_INLINE Attempt<MultiStateFit> MultiState::try_fit(const EventHistories& y, const Covariates& x,
                                                      const FitOptions& options) const {
  return detail::attempt([&] { return fit(y, x, options); });
}

MLT_INLINE Curve state_probability_intervals(const MultiStateFit& fit, const StateLabel& state, const Column& times,
                                             const Row& row, double level) {
  return detail::OccupancyCurves(record_of(fit), process_of(fit.given(row)), row)
      .of_state(record_of(fit).graph.state(state), false, times, level);
}

MLT_INLINE Curve time_in_state_intervals(const MultiStateFit& fit, const StateLabel& state, const Column& horizons,
                                         const Row& row, double level) {
  return detail::OccupancyCurves(record_of(fit), process_of(fit.given(row)), row)
      .of_state(record_of(fit).graph.state(state), true, horizons, level);
}

} // namespace mlt
