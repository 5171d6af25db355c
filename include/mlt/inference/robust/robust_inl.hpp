/// \file
/// The definitions for `robust.hpp`.
#pragma once

#include <mlt/data/groups.hpp>
#include <mlt/design/model_data.hpp>
#include <mlt/fit/covariance/score_variance.hpp>
#include <mlt/inference/robust.hpp>
#include <mlt/inference/robust/independent_groups.hpp>
#include <mlt/inference/training_data.hpp>

namespace mlt {

namespace detail {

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
    variance.add(score, weights[cluster], 1);
  }
  return std::move(variance).centred(solo());
}

/// `clusters` is null if each row is independent, or under random effects each unit.
inline Fit with_robust_covariance(const Fit& fit, const Response& y, const Covariates& x, const Column* clusters) {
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
    const Groups groups = independent_groups(design, data, clusters, "clusters");
    if (groups.count < 2)
      refuse<Undetermined>({"'clusters' is constant: a cluster-robust covariance needs many clusters"});
    record.kind = CovarianceKind::clustered;
    record.meat = meat_of_clusters(parameters, data, groups);
    record.clusters = groups.count;
  }
  allow_for_smoothing(design, parameters.smoothing, record.meat);
  return {parameters, std::move(record)};
}

} // namespace detail

MLT_INLINE Matrix scores(const ConditionalDistribution& model, const Response& y, const Covariates& x) {
  const detail::Design design = detail::unstandardised(*parameters_of(model).design);
  const detail::Dataset data = detail::read_data(design, y, x);
  detail::Engine engine(design, data);
  if (design.size > max_coefficients)
    detail::refuse({"the scores of single rows are limited to ", max_coefficients, " coefficients, and the model has ",
                    design.size});
  Matrix result = Matrix::Zero(data.y.size(), design.size);
  for_each_score(engine, model.coefficients(), [&](Index row, const std::vector<SparseEntry>& score) {
    for (const auto& [j, value] : score) result(row, j) += value;
  });
  return result;
}

MLT_INLINE Fit sandwich(const Fit& fit, const Response& y, const Covariates& x) {
  const ModelData given = detail::data_for(*parameters_of(fit).design, y, x);
  return detail::with_robust_covariance(fit, given.y, given.x, given.table_rows ? &*given.table_rows : nullptr);
}

MLT_INLINE Fit clustered(const Fit& fit, const Response& y, const Covariates& x, const Column& clusters) {
  return detail::with_robust_covariance(fit, y, x, &clusters);
}

MLT_INLINE Fit Fit::sandwich(const Response& y, const Covariates& x) const { return mlt::sandwich(*this, y, x); }

MLT_INLINE Fit Fit::clustered(const Response& y, const Covariates& x, const Column& clusters) const {
  return mlt::clustered(*this, y, x, clusters);
}

} // namespace mlt
