/// \file
/// Gives a fit the covariance that the scores of its rows or clusters show.
#pragma once

#include <mlt/data/groups.hpp>
#include <mlt/fit/covariance/score_variance.hpp>
#include <mlt/inference/robust/independent_groups.hpp>
#include <mlt/inference/training_data.hpp>

namespace mlt::detail {

inline Meat meat_of_clusters(const Parameters& parameters, const Dataset& data, const Groups& clusters) {
  const Design& design = *parameters.design;
  const std::shared_ptr<const Pattern> pattern = hessian_pattern(design, data, data.segments);
  const Span lanes{pattern->banded(), pattern->banded() + design.layout.lanes + design.extra.size()};
  std::vector<double> of_lanes(clusters.count * lanes.size());
  std::vector<std::vector<SparseEntry>> of_levels(clusters.count);
  std::vector<double> weights(clusters.count);
  Engine engine(design, data);
  for_each_score(engine, parameters.phi, [&](Index row, const std::vector<SparseEntry>& score) {
    const Index cluster = clusters.of_row[row];
    weights[cluster] += data.y.weight(row);
    for (const SparseEntry& entry : score) {
      const Index slot = pattern->slot(entry.index);
      if (lanes.holds(slot)) of_lanes[cluster * lanes.size() + slot - lanes.begin] += entry.value;
      else of_levels[cluster].push_back(entry);
    }
  });
  ScoreVariance variance(widened(pattern));
  for (Index cluster = 0; cluster < clusters.count; ++cluster) {
    std::vector<SparseEntry> score = std::move(of_levels[cluster]);
    for (Index c = 0; c < lanes.size(); ++c)
      score.push_back({pattern->variable(lanes.begin + c), of_lanes[cluster * lanes.size() + c]});
    variance.add(score, weights[cluster], clusters.copies(cluster));
  }
  return std::move(variance).centred(solo());
}

/// `clusters` is null if each row is independent, or under random effects each unit. For `are_subjects`, see
/// `Groups::take_as_subjects`.
inline Fit with_robust_covariance(const Fit& fit, const Response& y, const Covariates& x, const Column* clusters,
                                  bool are_subjects = false) {
  state_of(fit).inverse();
  const Parameters& parameters = parameters_of(fit);
  const Design& design = *parameters.design;
  const Dataset data = read_training_data(fit, y, x);
  if (design.size == 0) return fit;
  FitRecord record = static_cast<const FitRecord&>(state_of(fit));
  if (clusters == nullptr && !design.has(&Traits::links_rows)) {
    ScoreVariance variance = variance_of_rows(design, data, parameters.phi);
    record.kind = robust_kind(record);
    record.meat = record.sampling ? std::move(variance).centred(solo()) : std::move(variance).uncentred();
    record.clusters = 0;
  } else {
    Groups groups = independent_groups(design, data, clusters, "clusters");
    if (are_subjects) groups.take_as_subjects(data.y);
    if (groups.count < 2)
      refuse<Undetermined>({"'clusters' is constant: a cluster-robust covariance needs many clusters"});
    record.kind = CovarianceKind::clustered;
    record.meat = meat_of_clusters(parameters, data, groups);
    record.clusters = groups.count;
  }
  allow_for_smoothing(design, parameters.smoothing, record.meat);
  return {parameters, std::move(record)};
}

} // namespace mlt::detail
