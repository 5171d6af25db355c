/// \file
/// Competing risks, Fine-Gray and multi-state models with a formula.
///
/// The last argument of `Surv()` holds the causes or the states. If the formula writes it as a `factor()` with
/// `levels`, the first level means censored, as in R.
#pragma once

#include <mlt/events/competing_risks.hpp>
#include <mlt/formula/formula_model.hpp>
#include <mlt/states/multi_state.hpp>
#include <mlt/subdistribution/fine_gray.hpp>

namespace mlt {

/// A model with a formula whose response is `Events`, and whose fit is a `Fitted`. It holds no data.
template <class Events, class Fitted>
class EventFormulaModel {
public:
  /// \cond
  using Read = std::function<Events(const detail::CodedEvents&)>;
  using Solve = std::function<Fitted(const detail::CodedEvents&, const Events&, const FitOptions&)>;

  EventFormulaModel(FormulaModel model, std::vector<std::string> reserved, Read read, Solve solve)
      : model_(std::move(model)), reserved_(std::move(reserved)), read_(std::move(read)), solve_(std::move(solve)) {}
  /// \endcond

  /// The fit to a table, with clustered errors if the formula has `cluster()`.
  Fitted fit(const Covariates& table, const FitOptions& options = {}) const {
    const detail::CodedEvents coded = coded_events(model_, table, reserved_);
    return solve_(coded, read_(coded), options);
  }

  /// Like `fit`, but it returns the status of a search that fails, and does not throw `FitFailure`.
  Attempt<Fitted> try_fit(const Covariates& table, const FitOptions& options = {}) const {
    return detail::attempt([&] { return fit(table, options); });
  }

  /// The response that `fit` takes from a table, for functions such as `sandwich`. The table itself is the covariates.
  Events response(const Covariates& table) const { return read_(coded_events(model_, table, reserved_)); }

private:
  FormulaModel model_;
  std::vector<std::string> reserved_;
  Read read_;
  Solve solve_;
};

/// The columns of event histories that are not in a formula's `Surv(start, stop, to)`.
struct HistoryColumns {
  std::string subject = "id"; ///< The name of the column of subjects.
  /// The name of the column of states. If it is empty, every subject starts in the first state.
  std::string from = "from";
  StateCoding coding{}; ///< The labels of the states and of censoring.
};

namespace detail {

inline CompetingEvents read_causes(const CodedEvents& coded, const Cause& censored, bool omits_incomplete) {
  ResponseColumns columns = columns_of(coded.data.y);
  const CompetingEvents bare =
      coded.levels.empty()
          ? competing_events(columns.lower, coded.ends, {}, censored)
          : competing_events(columns.lower, coded.ends, std::vector(coded.levels.begin() + 1, coded.levels.end()),
                             coded.levels[0]);
  columns.observed = columns_of(coded_response(bare)).observed;
  const CompetingEvents y(Response(std::move(columns)), bare.causes());
  return omits_incomplete ? complete_cases({}, y, {}) : y;
}

inline EventHistories read_histories(const CodedEvents& coded, const HistoryColumns& names) {
  const Covariates& table = coded.data.x;
  const ResponseColumns& columns = columns_of(coded.data.y);
  const Column start = columns.below.column.value_or(std::vector<double>(coded.ends.size()));
  StateCoding coding = names.coding;
  if (!coding.censored && !coded.levels.empty()) coding.censored = coded.levels[0];
  const Column from = names.from.empty() ? Column() : table[names.from];
  return with_spells(event_histories(table[names.subject], start, columns.lower, from, coded.ends, coding),
                     coded.data.y.truncated_below(start));
}

/// A fit of several hazards, with the clusters of its formula.
template <class Hazards, class Events>
auto fit_with_clusters(const Hazards& model, const CodedEvents& coded, const Events& y, const FitOptions& options) {
  const auto fit = model.fit(y, coded.data.x, options);
  return coded.data.clusters ? fit.clustered(y, coded.data.x, *coded.data.clusters) : fit;
}

} // namespace detail

/// `competing_risks` with a formula such as `Surv(time, cause) ~ age`.
template <std::same_as<FormulaModel> Written>
EventFormulaModel<CompetingEvents, CompetingRisksFit> competing_risks(const Written& model, const Cause& censored = 0) {
  const bool omits = model.formula().options().omit_incomplete;
  return {model,
          {},
          [=](const auto& coded) { return detail::read_causes(coded, censored, omits); },
          [](const auto& coded, const auto& y, const auto& options) {
            return detail::fit_with_clusters(competing_risks(coded.model), coded, y, options);
          }};
}

/// `fine_gray` with a formula such as `Surv(time, cause) ~ age`.
template <std::same_as<FormulaModel> Written>
EventFormulaModel<CompetingEvents, Fit> fine_gray(const Written& model, const Cause& cause, const Cause& censored = 0) {
  const bool omits = model.formula().options().omit_incomplete;
  return {model,
          {},
          [=](const auto& coded) { return detail::read_causes(coded, censored, omits); },
          [cause](const auto& coded, const auto& y, const auto& options) {
            const FineGray own = fine_gray(coded.model, cause);
            if (!coded.data.clusters) return own.fit(y, coded.data.x, options);
            return own.clustered_by("cluster()")
                .fit(y, Covariates(coded.data.x).add("cluster()", *coded.data.clusters), options);
          }};
}

/// `multi_state` with a formula such as `Surv(start, stop, to) ~ age`.
template <std::same_as<FormulaModel> Written>
EventFormulaModel<EventHistories, MultiStateFit>
multi_state(const Written& model, StateClock clock = StateClock::forward, const HistoryColumns& columns = {}) {
  return {model,
          {columns.subject, columns.from},
          [columns](const auto& coded) { return detail::read_histories(coded, columns); },
          [clock](const auto& coded, const auto& y, const auto& options) {
            return detail::fit_with_clusters(multi_state(coded.model, clock), coded, y, options);
          }};
}

} // namespace mlt
