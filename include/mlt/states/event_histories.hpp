/// \file
/// The histories of subjects who move between states.
#pragma once

#include <mlt/data/covariates.hpp>
#include <mlt/data/response_rows.hpp>
#include <mlt/states/graph.hpp>
#include <mlt/survey/component.hpp>

namespace mlt {

namespace detail {
struct Stays;
} // namespace detail

/// The response of a multi-state model. `event_histories` makes one.
class EventHistories {
public:
  /// \cond
  EventHistories(std::shared_ptr<const detail::Stays> stays, Response spells)
      : stays_(std::move(stays)), spells_(std::move(spells)) {}
  friend const detail::Stays& stays_of(const EventHistories& y) { return *y.stays_; }
  friend const Response& spells_of(const EventHistories& y) { return y.spells_; }
  friend EventHistories with_spells(const EventHistories& y, Response spells) { return {y.stays_, std::move(spells)}; }
  /// \endcond

  /// The number of rows.
  Index size() const { return spells_.size(); }

  /// The labels of the states, in their order.
  const std::vector<std::string>& states() const;

  /// A copy with frequency weights. A row of weight 0 counts for nothing, but it still belongs to its history.
  [[nodiscard]] EventHistories weighted(Column weights) const { return {stays_, spells_.weighted(std::move(weights))}; }

  /// A copy with sampling weights. The errors of a fit then take each subject as one unit that was sampled.
  [[nodiscard]] EventHistories with_sampling_weights(Column weights) const {
    return {stays_, spells_.with_sampling_weights(std::move(weights))};
  }

private:
  std::shared_ptr<const detail::Stays> stays_;
  Response spells_; // The times and the weights. Every row is censored.
};

/// The labels in the columns `from` and `to` of event histories.
struct StateCoding {
  /// All states. Predictions start in the first. By default that is the state in which most subjects start, the other
  /// states that can be left follow it, and the absorbing states come last.
  Levels states{};
  /// What `to` holds if a row ends without a transition. By default it is "censored" for labels, and 0 for numbers.
  std::optional<StateLabel> censored{};
};

/// Each row is a stay of a `subject` in the state `from`, over the times (start, stop]. It ends with a transition into
/// the state `to`, or is censored. A stay may be cut into several rows, to let covariates change, and the rows may come
/// in any order. If `from` is empty, every subject starts in the first of the states, which by default is "(start)".
///
/// It throws `BadInput` for stays that overlap or leave a gap, a change of state without a transition, an unknown state
/// or a missing value.
EventHistories event_histories(const Column& subject, const Column& start, const Column& stop, const Column& from,
                               const Column& to, const StateCoding& coding = {});

/// A copy of the histories in which the rows with a missing value in the `columns` of x have weight 0.
EventHistories complete_cases(const std::vector<std::string>& columns, const EventHistories& y, const Covariates& x);

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/states/event_histories_inl.hpp>
#endif
