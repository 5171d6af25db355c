/// \file
/// Scores of single rows, and the robust covariances that are made of them.
#pragma once

#include <mlt/data/find_levels.hpp>
#include <mlt/inference/training_data.hpp>

namespace mlt {
namespace detail {

/// matrix += factor · v vᵀ, with the entries of v `stride` apart.
inline void add_outer_product(Skyline& matrix, double factor, const double* v, Index stride, List<double>& packed) {
  packed.resize(matrix.size());
  for (Index j = 0; j < matrix.size(); ++j) {
    packed[j] = v[j * stride];
    if (packed[j] != 0) add_multiple(matrix.row(j), factor * packed[j], packed.data(), j + 1);
  }
}

/// `clusters` is null if each row is independent. A row of weight w then stands for w independent rows.
inline Fit with_robust_covariance(const Fit& fit, const Response& y, const Covariates& x, const Column* clusters) {
  state_of(fit).inverse();
  const Parameters& parameters = parameters_of(fit);
  const Index size = parameters.design->size;
  const Dataset data = read_training_data(fit, y, x);
  if (size > max_coefficients)
    refuse({"a robust covariance is limited to ", max_coefficients, " coefficients, and the model has ", size});
  List<double> labels;
  if (clusters != nullptr) {
    if (clusters->size() != y.size())
      refuse({"'clusters' has ", clusters->size(), " rows, but the response has ", y.size()});
    for (Index row = 0; row < y.size(); ++row) {
      if (data.y.weight(row) == 0) continue;
      if (std::isnan((*clusters)[row])) refuse({"'clusters', row ", row, ": nan is no cluster"});
      labels.push_back((*clusters)[row]);
    }
    sort_distinct(labels);
    if (labels.size() < 2) refuse({"'clusters' is constant: a cluster-robust covariance needs many clusters"});
  }

  FitRecord record = static_cast<const FitRecord&>(state_of(fit));
  record.kind = clusters == nullptr ? CovarianceKind::sandwich : CovarianceKind::clustered;
  record.meat = Skyline(size);
  List<double> totals(labels.size() * size, 0.0);
  List<double> packed;
  Engine engine(*parameters.design, data);
  for_each_score_block(engine, parameters.inner, [&](Index first_row, const Matrix& block) {
    for (Index i = 0; i < block.rows(); ++i) {
      const double weight = data.y.weight(first_row + i);
      if (weight == 0) continue;
      if (clusters == nullptr) {
        add_outer_product(record.meat, 1 / weight, &block(i, 0), block.rows(), packed);
        continue;
      }
      const Index cluster = std::lower_bound(labels.begin(), labels.end(), (*clusters)[first_row + i]) - labels.begin();
      for (Index j = 0; j < size; ++j) totals[cluster * size + j] += block(i, j);
    }
  });
  for (Index cluster = 0; cluster < labels.size(); ++cluster)
    add_outer_product(record.meat, 1, &totals[cluster * size], 1, packed);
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
/// `y` and `x` are its data.
inline Fit sandwich(const Fit& fit, const Response& y, const Covariates& x = {}) {
  return detail::with_robust_covariance(fit, y, x, nullptr);
}

/// The same with the scores first summed within `clusters`, a column of numbers or labels. It has no small-sample
/// factor.
inline Fit clustered(const Fit& fit, const Response& y, const Covariates& x, const Column& clusters) {
  return detail::with_robust_covariance(fit, y, x, &clusters);
}

} // namespace mlt
