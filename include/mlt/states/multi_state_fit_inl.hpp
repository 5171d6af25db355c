/// \file
/// The definitions for `multi_state_fit.hpp`.
#pragma once

#include <mlt/core/table.hpp>
#include <mlt/design/origin.hpp>
#include <mlt/mixed/predictions.hpp>
#include <mlt/states/describe.hpp>
#include <mlt/states/multi_state_fit.hpp>
#include <mlt/states/transition_data.hpp>

namespace mlt {

namespace detail {

/// Subjects enter a later state one by one, so its hazards always start late. With hazard ratios, neither the effects
/// nor the predictions depend on what the baseline does before that, unless a prediction starts there.
inline void drop_unobserved_start(Summary& summary) {
  for (const auto& [code, message] : summary.warnings)
    if (code == WarningCode::unobserved_start) std::erase(summary.notes, message);
  std::erase_if(summary.warnings, [](const Warning& own) { return own.code == WarningCode::unobserved_start; });
}

} // namespace detail

MLT_INLINE std::string to_string(const MultiStateSummary& summary) {
  using namespace detail;
  std::vector<std::vector<std::string>> rows{{"from \\ to"}};
  std::ranges::copy(summary.states, std::back_inserter(rows[0]));
  rows[0].emplace_back("censored");
  for (Index s = 0; s < summary.counts.rows(); ++s) {
    std::vector<std::string> row{summary.states[s]};
    for (Index c = 0; c < summary.counts.cols(); ++c) row.push_back(to_text(summary.counts(s, c), 7));
    if (std::count(row.begin() + 1, row.end(), "0") < summary.counts.cols()) rows.push_back(std::move(row));
  }
  return text({"Multi-state model, on a clock that ",
               summary.clock == StateClock::forward ? "runs forward (Markov)" : "is reset in each state (semi-Markov)",
               "\n", aligned(rows), "\n", describe_hazards("Transition", summary.transitions, summary)});
}

MLT_INLINE std::ostream& operator<<(std::ostream& stream, const MultiStateSummary& summary) {
  return stream << to_string(summary);
}

MLT_INLINE MultiStateFit::MultiStateFit(detail::HazardsRecord record, Matrix counts)
    : HazardsFit(std::move(record)), counts_(std::move(counts)) {}

MLT_INLINE const std::vector<std::string>& MultiStateFit::states() const { return record_of(*this).graph.states; }

MLT_INLINE StateClock MultiStateFit::clock() const { return record_of(*this).clock; }

MLT_INLINE const Fit& MultiStateFit::transition(const StateLabel& from, const StateLabel& to) const {
  return parts()[record_of(*this).graph.transition(from, to)];
}

MLT_INLINE Response MultiStateFit::response_of(const StateLabel& from, const StateLabel& to, const EventHistories& y,
                                               const Covariates& x) const {
  const detail::HazardsRecord& record = record_of(*this);
  const Index k = record.graph.transition(from, to);
  return fitted_response(record, k, data_of_transitions(record, y, x).by_transition[k], x);
}

MLT_INLINE MultiStateSummary MultiStateFit::summary(double level) const {
  const detail::HazardsRecord& record = record_of(*this);
  MultiStateSummary result{
      states(), counts_, clock(), transitions(), summaries(level), log_likelihood(), degrees_of_freedom(),
      aic(),    bic()};
  for (Index k = 0; k < record.graph.count_arrows(); ++k) {
    const bool starts_unobserved = record.graph.arrows[k].from == record.start.state &&
                                   record.start_on_clock() < state_of(record.fits[k]).misfit.first_entry;
    if (has_hazard_ratios(record.design(k)) && !starts_unobserved) detail::drop_unobserved_start(result.summaries[k]);
  }
  result.warnings = detail::warnings_of_parts(result.transitions, result.summaries);
  result.ratios = detail::estimates_of_parts(result.transitions, result.summaries, &Summary::ratios);
  return result;
}

MLT_INLINE MultiStateFit MultiStateFit::starting_from(const StateLabel& state, double time, double duration) const {
  using namespace detail;
  if (!std::isfinite(time)) refuse({"the 'time' at which a prediction starts is ", time});
  if (!(duration >= 0 && duration < infinity)) refuse({"the 'duration' ", duration, " is not a finite length of time"});
  HazardsRecord record = record_of(*this);
  record.start = {record.graph.state(state), time, duration};
  for (const Index k : record.graph.exits_of(record.start.state))
    if (const SampleSpace& space = record.design(k).space;
        space.starts_at_entry && record.start_on_clock() < space.start)
      refuse({"the model of the transition '", record.labels[k], "' begins at ", space.start,
              ", when the data first have a subject at risk of it. Start the prediction there or later"});
  return {std::move(record), counts_};
}

MLT_INLINE Vector MultiStateFit::log_likelihoods(const EventHistories& y, const Covariates& x) const {
  return log_likelihoods_of(record_of(*this), data_of_transitions(record_of(*this), y, x));
}

MLT_INLINE MultiStateFit MultiStateFit::sandwich(const EventHistories& y, const Covariates& x) const {
  detail::HazardsRecord record = record_of(*this);
  make_robust_by_subject(record, data_of_transitions(record, y, x), stays_of(y).subject);
  return {std::move(record), counts_};
}

MLT_INLINE MultiStateFit MultiStateFit::clustered(const EventHistories& y, const Covariates& x,
                                                  const Column& clusters) const {
  detail::HazardsRecord record = record_of(*this);
  make_robust(record, data_of_transitions(record, y, x), {&clusters});
  return {std::move(record), counts_};
}

MLT_INLINE MultiStateFit for_known_unit(const MultiStateFit& fit, const std::vector<std::string>& groupings) {
  return {with_target(record_of(fit), groupings, &for_known_unit), counts_of(fit)};
}

MLT_INLINE MultiStateFit for_typical_unit(const MultiStateFit& fit, const std::vector<std::string>& groupings) {
  return {with_target(record_of(fit), groupings, &for_typical_unit), counts_of(fit)};
}

MLT_INLINE MultiStateFit for_new_unit(const MultiStateFit& /*fit*/, const std::vector<std::string>& /*groupings*/) {
  detail::refuse({"a multi-state model cannot average over the random effects of a new unit, since each hazard would "
                  "then depend on the whole history. Use mlt::for_typical_unit or mlt::for_known_unit"});
}

} // namespace mlt
