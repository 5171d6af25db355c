/// \file
/// The robust and the design-based errors of a joint fit.
#pragma once

#include <mlt/fit/covariance/score_variance.hpp>
#include <mlt/fit/covariance/stacked_scores.hpp>
#include <mlt/joint/joint_engine.hpp>
#include <mlt/joint/joint_state.hpp>

namespace mlt::detail {

/// Gives a record the variance of the scores of rows or of clusters.
inline void make_robust(const JointRows& rows, const Vector& phi, const Column* clusters, FitRecord& record) {
  std::optional<Groups> groups;
  if (clusters != nullptr) { // Only the rows that have some response get a cluster.
    std::vector<double> counted;
    for (Index row = 0; row < rows.counts.total; ++row) counted.push_back(rows.response_of(row) != nullptr ? 1 : 0);
    const SampleSpace line;
    groups.emplace(Observations(exact(counted).weighted(counted), line), *clusters, "clusters");
  }
  StackedScores scores(rows.size, rows.counts.total, groups ? &*groups : nullptr);
  JointEngine(rows, 1).visit(phi, [&](Index row, const Observations& y, SparseEntry entry) {
    if (entry.index != none) scores.add(y, row, entry);
  });
  record.meat = scores.finish(record);
  record.kind = groups ? CovarianceKind::clustered : robust_kind(record);
  record.clusters = groups ? groups->count : 0;
}

inline void allow_for_smoothing(const JointRows& rows, Meat& meat) {
  for (const Margin& margin : rows.margins) {
    Meat own;
    allow_for_smoothing(*margin.design, margin.smoothing, own);
    for (const SparseRow& row : own.added) add_multiple(meat.added.emplace_back(), 1, row, margin.first);
  }
}

inline void allow_for_sampling(const JointRows& rows, const std::vector<Fit>& margins, const Vector& phi,
                               FitRecord& record) {
  double size = 0;
  for (Index row = 0; row < rows.counts.total; ++row)
    if (const Observations* const y = rows.response_of(row)) size += y->frequency(row);
  const auto find_meat = [&] {
    make_robust(rows, phi, nullptr, record);
    return Covariance(record.information, equalities_of(margins), record.active);
  };
  if (record_sampling(size, record, find_meat)) allow_for_smoothing(rows, record.meat);
}

} // namespace mlt::detail
