/// \file
/// Fits the hazard of each transition, and finds the covariance between their estimates.
#pragma once

#include <mlt/core/disjoint_sets.hpp>
#include <mlt/fit/covariance/stacked_scores.hpp>
#include <mlt/inference/robust/robust_covariance.hpp>
#include <mlt/model/part_model.hpp>
#include <mlt/states/record.hpp>

namespace mlt::detail {

/// The data of all transitions. Each response has all rows, and those that are not at risk have weight 0.
struct HazardsData {
  Response all; ///< It has the weight of every row.
  std::vector<Response> by_transition;
  Covariates x;
};

/// The response to which transition k was fitted, given that transition's events.
inline Response fitted_response(const HazardsRecord& record, Index k, const Response& y, const Covariates& x) {
  return without_steps(record.certain[k], record.design(k), y, x);
}

/// The units whose scores are independent: the rows, or the groups that a column gives.
struct Units {
  const Column* column = nullptr;
  bool are_subjects = false; ///< See `Groups::take_as_subjects`.
};

/// For each row, the first row that it is connected to through the groups of any of the partitions.
inline std::vector<Index> connected_rows(const std::vector<Groups>& partitions) {
  std::vector<Index> firsts(partitions[0].of_row.size());
  DisjointSets sets(std::ssize(firsts));
  for (const Groups& groups : partitions) {
    std::vector<Index> last_row(groups.count, none);
    for (Index row = 0; row < std::ssize(firsts); ++row) {
      if (groups.of_row[row] == none) continue;
      const Index earlier = std::exchange(last_row[groups.of_row[row]], row);
      if (earlier != none) sets.join(earlier, row);
    }
  }
  for (Index row = 0; row < std::ssize(firsts); ++row) firsts[row] = sets.first_of(row);
  return firsts;
}

/// Under random effects, the groups of the first transition that has some are the units by default.
inline Meat meat_of_transitions(const HazardsRecord& record, const HazardsData& given, Units units) {
  std::vector<Dataset> data;
  std::optional<Groups> groups;
  const SampleSpace line;
  const Observations rows(given.all, line);
  if (units.column != nullptr) groups.emplace(rows, *units.column, "clusters");
  if (units.are_subjects) groups->take_as_subjects(rows);
  for (Index k = 0; k < record.graph.count_arrows(); ++k) {
    data.push_back(read_data(record.design(k), fitted_response(record, k, given.by_transition[k], given.x), given.x));
    if (!groups && record.design(k).has(&Traits::links_rows))
      groups = independent_groups(record.design(k), data.back(), nullptr, "clusters");
  }
  const std::vector<Index> firsts = first_coefficients(record.fits);
  if (firsts.back() == 0) return {};
  StackedScores scores(firsts.back(), rows.size(), groups ? &*groups : nullptr);
  for (Index k = 0; k < std::ssize(data); ++k) {
    if (record.design(k).size == 0) continue;
    Engine engine(record.design(k), data[k]);
    for_each_score(engine, parameters_of(record.fits[k]).phi, [&](Index row, const std::vector<SparseEntry>& score) {
      for (const auto& [j, value] : score)
        if (!groups || groups->of_row[row] != none) scores.add(rows, row, {firsts[k] + j, value});
    });
  }
  return scores.finish(state_of(record.fits[0]));
}

/// Transitions out of one state that have steps at one time compete for the same subjects, so their estimates are
/// negatively correlated. This says whether that changes the variance of a probability by more than about 0.2%, which
/// is worth a pass over the rows.
inline bool shared_times_matter(const HazardsRecord& record, const HazardsData& data, Index state) {
  const std::vector<Index> exits = record.graph.exits_of(state);
  std::vector<double> times;
  std::size_t steps = 0;
  for (const Index k : exits) {
    std::vector<double> own = record.design(k).space.values;
    std::erase(own, infinity);
    steps += own.size();
    times = united(times, own);
  }
  if (times.size() == steps) return false;
  const Spells first(data.by_transition[exits[0]], "a nonparametric hazard");
  std::vector<Spell> spells = first.all();
  std::vector<Index> taken(spells.size(), none);
  for (Index c = 0; c < std::ssize(exits); ++c) {
    const Column& events = *columns_of(data.by_transition[exits[c]]).observed;
    for (std::size_t i = 0; i < spells.size(); ++i)
      if (events[spells[i].row] == 1) taken[i] = c, spells[i].end = spells[i].exit;
  }
  const EventTimes order(spells);
  const RiskTable all(spells, order);
  Matrix by_exit = Matrix::Zero(std::ssize(exits), std::ssize(order.times));
  for (std::size_t i = 0; i < spells.size(); ++i)
    if (order.ends[i] != none) by_exit(taken[i], order.ends[i]) += spells[i].weight;
  double covariance = 0;
  for (Index t = 0; t < by_exit.cols(); ++t)
    covariance += (all.events[t] * all.events[t] - by_exit.col(t).squaredNorm()) / all.at_risk[t];
  return covariance > 0.002 * by_exit.sum();
}

/// Gives a record a fit for each transition. `model_of(k)` is the model of transition k.
inline void fit_hazards(HazardsRecord& record, FunctionRef<const AnyModel&(Index)> model_of, const HazardsData& data,
                        const FitOptions& options) {
  for (Index k = 0; k < record.graph.count_arrows(); ++k) {
    const AnyModel& model = model_of(k);
    const Response& y = data.by_transition[k];
    const ResponseColumns& columns = columns_of(y);
    Observations::check_shape(columns);
    Index row = 0;
    while (row < y.size() && ((*columns.observed)[row] == 0 || columns.is_left_out(row))) ++row;
    if (row == y.size())
      refuse({"response: the ", record.kind, " '", record.labels[k],
              "' never occurs, so its hazard cannot be estimated: leave it out"});
    record.fits.push_back(on_part(record.kind, record.labels[k], [&] {
      const Design design(spec_of(model));
      record.certain.push_back(find_certain_steps(design, y, data.x));
      return model.fit(without_steps(record.certain[k], design, y, data.x), data.x, options);
    }));
  }
  check_same_kind(record);
}

/// Joins the estimates of the transitions, where sampling weights or shared times correlate them within rows.
inline void join_within_rows(HazardsRecord& record, const HazardsData& data) {
  bool are_correlated = state_of(record.fits[0]).sampling.has_value();
  for (Index s = 0; s < record.graph.count_states() && !are_correlated; ++s)
    are_correlated = shared_times_matter(record, data, s);
  if (are_correlated) record.meat = meat_of_transitions(record, data, {});
}

inline void make_robust(HazardsRecord& record, const HazardsData& data, Units units) {
  for (Index k = 0; k < record.graph.count_arrows(); ++k)
    record.fits[k] = on_part(record.kind, record.labels[k], [&] {
      return with_robust_covariance(record.fits[k], fitted_response(record, k, data.by_transition[k], data.x), data.x,
                                    units.column, units.are_subjects);
    });
  record.meat = meat_of_transitions(record, data, units);
}

/// Random effects link the stays of several subjects, who then form one cluster.
inline void make_robust_by_subject(HazardsRecord& record, const HazardsData& data, const Column& subject) {
  std::vector<Groups> partitions;
  for (Index k = 0; k < record.graph.count_arrows(); ++k) {
    const Design& design = record.design(k);
    if (!design.has(&Traits::links_rows)) continue;
    const Dataset own = read_data(design, fitted_response(record, k, data.by_transition[k], data.x), data.x);
    partitions.push_back(independent_groups(design, own, nullptr, "clusters"));
    for (Index row = 0; row < own.y.size(); ++row)
      if (!own.y.counts(row)) partitions.back().of_row[row] = none;
  }
  if (partitions.empty()) return make_robust(record, data, {&subject, true});
  const SampleSpace line;
  partitions.emplace_back(Observations(data.all, line), subject, "subject");
  const Column clusters = connected_rows(partitions);
  make_robust(record, data, {&clusters});
}

/// The weighted log-likelihood of each row of any data.
inline Vector log_likelihoods_of(const HazardsRecord& record, const HazardsData& data) {
  Vector values = filled(data.all.size());
  for (Index k = 0; k < record.graph.count_arrows(); ++k)
    values += record.fits[k].log_likelihoods(fitted_response(record, k, data.by_transition[k], data.x), data.x);
  return values;
}

} // namespace mlt::detail
