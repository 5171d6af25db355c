/// \file
/// What a fit of several hazards keeps, and the process that it predicts.
#pragma once

#include <mlt/fit/covariance/meat.hpp>
#include <mlt/inference/several_fits.hpp>
#include <mlt/states/certain_steps.hpp>
#include <mlt/states/renewal.hpp>

namespace mlt::detail {

struct HazardsRecord {
  StateGraph graph;
  std::vector<std::string> labels; ///< Of the transitions. Under competing risks they are those of the causes.
  const char* kind;                ///< What messages call a transition.
  StateClock clock = StateClock::forward;
  std::vector<Fit> fits{};
  std::vector<CertainSteps> certain{};
  /// The variance of the scores of all transitions together, if their errors are robust or their steps share times.
  /// Otherwise they are independent.
  Meat meat{};
  StartingPoint start{};

  const Design& design(Index k) const { return *parameters_of(fits[k]).design; }
  /// What the clock of the hazards shows when a prediction starts.
  double start_on_clock() const { return clock == StateClock::forward ? start.time : start.duration; }
};

/// Refuses fits whose hazards cannot act together.
inline void check_same_kind(const HazardsRecord& record) {
  for (Index k = 0; k < record.graph.count_arrows(); ++k) {
    const SampleSpace::Kind kind = record.design(k).space.kind;
    if (kind == SampleSpace::Kind::counts)
      refuse({"the model of the ", record.kind, " '", record.labels[k],
              "' is for counts: for discrete times, use a nonparametric baseline, as in mlt::proportional_hazards"});
    if (kind != record.design(0).space.kind)
      refuse({"of the ", record.kind, "s '", record.labels[0], "' and '", record.labels[k],
              "', one has a nonparametric baseline and the other a smooth one: use one kind for all"});
  }
}

/// A copy of a record in which `change` has set the prediction target of each fit that has random effects.
inline HazardsRecord with_target(HazardsRecord record, const std::vector<std::string>& groupings,
                                 Fit (*change)(const Fit&, const std::vector<std::string>&)) {
  const auto has_groups = [](const Fit& own) { return parameters_of(own).design->has(&Traits::links_rows); };
  const bool has_units = std::ranges::any_of(record.fits, has_groups);
  for (Fit& own : record.fits)
    if (has_groups(own) || !has_units) own = change(own, groupings);
  return record;
}

/// Makes the processes for the rows of some covariates. The record must outlive it.
class ProcessMaker {
public:
  ProcessMaker(const HazardsRecord& record, const Covariates& x, Index rows) : record_(record) {
    for (Index k = 0; k < record.graph.count_arrows(); ++k)
      strata_.push_back(record.certain[k].empty() ? SpecStrata(0) : own_baselines(record.design(k), x, rows));
  }

  /// `distributions` are those of the row, by transition.
  std::shared_ptr<const Process> operator()(Index row, std::vector<Distribution> distributions) const {
    std::vector<Hazard> hazards;
    for (std::size_t k = 0; k < distributions.size(); ++k) {
      hazards.push_back({std::move(distributions[k])});
      if (!record_.certain[k].empty())
        hazards[k].certain_times = times_in(record_.certain[k], strata_[k].labels[strata_[k].of_row[row]]);
    }
    if (record_.clock == StateClock::forward) return markov_chain(record_.graph, std::move(hazards), record_.start);
    return std::make_shared<Renewal>(record_.graph, std::move(hazards), record_.start);
  }

private:
  const HazardsRecord& record_;
  std::vector<SpecStrata> strata_; // By transition.
};

/// The hazard of a transition at a time on its clock.
inline double hazard_at(const Process& process, Index k, double time) {
  const Hazard& own = process.hazards[k];
  return own.distribution.is_discrete() ? step_at(own, checked_time(time, false)) : own.distribution.hazard(time);
}

} // namespace mlt::detail
