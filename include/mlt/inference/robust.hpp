/// \file
/// Scores of single rows, and the robust covariances that are made of them.
#pragma once

#include <mlt/data/groups.hpp>
#include <mlt/fit/meat.hpp>
#include <mlt/inference/training_data.hpp>

namespace mlt {
namespace detail {

inline Skyline meat_of_clusters(const Parameters& parameters, const Dataset& data, const Groups& clusters) {
  const Index size = parameters.design->size;
  std::vector<double> totals(clusters.count * size, 0.0);
  std::vector<double> weights(clusters.count, 0.0);
  for_each_score(*parameters.design, data, parameters.inner, [&](Index row, const double* score, Index stride) {
    weights[clusters.of_row[row]] += data.y.weight(row);
    for (Index j = 0; j < size; ++j) totals[clusters.of_row[row] * size + j] += score[j * stride];
  });
  Meat meat(size);
  for (Index cluster = 0; cluster < clusters.count; ++cluster)
    meat.add(&totals[cluster * size], 1, weights[cluster], 1);
  return std::move(meat).centred(solo());
}

/// `clusters` is null if each row is independent.
inline Fit with_robust_covariance(const Fit& fit, const Response& y, const Covariates& x, const Column* clusters) {
  state_of(fit).inverse();
  const Parameters& parameters = parameters_of(fit);
  const Design& design = *parameters.design;
  const Dataset data = read_training_data(fit, y, x);
  if (design.size > max_coefficients)
    refuse({"a robust covariance is limited to ", max_coefficients, " coefficients, and the model has ", design.size});
  if (design.size == 0) return fit;
  FitRecord record = static_cast<const FitRecord&>(state_of(fit));
  if (clusters == nullptr) {
    Meat meat = meat_of_rows(design, data, parameters.inner);
    record.kind = record.sampling ? CovarianceKind::design_based : CovarianceKind::sandwich;
    record.meat = record.sampling ? std::move(meat).centred(solo()) : std::move(meat).uncentred();
    record.clusters = 0;
  } else {
    const Groups groups(data.y, *clusters, "clusters");
    if (groups.count < 2)
      refuse<Undetermined>({"'clusters' is constant: a cluster-robust covariance needs many clusters"});
    record.kind = CovarianceKind::clustered;
    record.meat = meat_of_clusters(parameters, data, groups);
    record.clusters = groups.count;
  }
  return {parameters, std::move(record)};
}

} // namespace detail

/// The gradient of each row's weighted log-likelihood in the coefficients, with one row for each row of any data.
inline Matrix scores(const ConditionalDistribution& model, const Response& y, const Covariates& x = {}) {
  const detail::Design design = detail::unstandardised(*parameters_of(model).design);
  const detail::Dataset data = detail::read_data(design, y, x);
  detail::Engine engine(design, data);
  Matrix result;
  detail::for_each_score_block(engine, model.coefficients(), [&](Index first_row, const Matrix& block) {
    result.resize(y.size(), design.size); // Only now: the size limit has been checked.
    for (Index j = 0; j < block.cols(); ++j) std::copy_n(&block(0, j), block.rows(), &result(first_row, j));
  });
  return result;
}

/// The same fit with the sandwich covariance (HC0), which all its errors, intervals, bands and Wald tests then use.
/// `y` and `x` are its data. Under sampling weights it is the design-based covariance.
inline Fit sandwich(const Fit& fit, const Response& y, const Covariates& x = {}) {
  return detail::with_robust_covariance(fit, y, x, nullptr);
}

/// The same with the scores first summed within `clusters`, a column of numbers or labels. It has no small-sample
/// factor. Under sampling weights it is design-based, with the clusters as the units that were drawn.
inline Fit clustered(const Fit& fit, const Response& y, const Covariates& x, const Column& clusters) {
  return detail::with_robust_covariance(fit, y, x, &clusters);
}

} // namespace mlt
