/// \file
/// The definitions for `robust.hpp`.
#pragma once

#include <mlt/design/model_data.hpp>
#include <mlt/inference/robust.hpp>
#include <mlt/inference/robust/robust_covariance.hpp>

namespace mlt {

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
