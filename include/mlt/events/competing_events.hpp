/// \file
/// Times to the first of several kinds of event.
#pragma once

#include <mlt/data/covariates.hpp>
#include <mlt/data/response_rows.hpp>
#include <mlt/states/graph.hpp>
#include <mlt/survey/component.hpp>

namespace mlt {

/// Refers to a cause by its label or its code.
class Cause : public StateLabel {
public:
  using StateLabel::StateLabel;
};

/// The response of competing risks. `competing_events` makes one.
class CompetingEvents {
public:
  /// \cond
  CompetingEvents(Response coded, std::vector<std::string> causes)
      : coded_(std::move(coded)), causes_(std::move(causes)) {}
  friend const Response& coded_response(const CompetingEvents& y) { return y.coded_; }
  /// \endcond

  /// The number of rows.
  Index size() const { return coded_.size(); }

  /// The labels of the causes, in their order.
  const std::vector<std::string>& causes() const { return causes_; }

  /// The response of one cause, in which the others censor.
  Response of(const Cause& cause) const;

  /// A copy with delayed entry, as `Response::truncated_below` makes it.
  [[nodiscard]] CompetingEvents truncated_below(Column limits) const {
    return {coded_.truncated_below(std::move(limits)), causes_};
  }

  /// A copy with frequency weights.
  [[nodiscard]] CompetingEvents weighted(Column weights) const {
    return {coded_.weighted(std::move(weights)), causes_};
  }

  /// A copy with sampling weights.
  [[nodiscard]] CompetingEvents with_sampling_weights(Column weights) const {
    return {coded_.with_sampling_weights(std::move(weights)), causes_};
  }

private:
  Response coded_; // In place of an event it has 0, or the place of the cause counted from 1.
  std::vector<std::string> causes_;
};

/// Each row ends at `time`, by its `cause` or by censoring. Without `causes`, they are all codes or labels that occur
/// but `censored`.
CompetingEvents competing_events(const Column& time, const Column& cause, const Levels& causes = {},
                                 const Cause& censored = 0);

/// A copy of the events in which the rows with a missing value, there or in the `columns` of x, have weight 0.
CompetingEvents complete_cases(const std::vector<std::string>& columns, const CompetingEvents& y, const Covariates& x);

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/events/competing_events_inl.hpp>
#endif
