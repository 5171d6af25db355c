/// \file
/// The definitions for `posterior.hpp`.
#pragma once

#include <mlt/bayes/pointwise.hpp>
#include <mlt/bayes/posterior.hpp>
#include <mlt/bayes/summarise_posterior.hpp>
#include <mlt/design/model_data.hpp>
#include <mlt/design/read_data.hpp>
#include <mlt/distribution/case.hpp>
#include <mlt/fit/state.hpp>

#include <numeric>

namespace mlt {

MLT_INLINE Posterior::Posterior(detail::Parameters model, std::shared_ptr<const detail::PosteriorRecord> record)
    : model_(std::make_shared<const detail::Parameters>(std::move(model))), design_(model_->design.get()),
      record_(std::move(record)) {}

MLT_INLINE Index Posterior::size() const { return record_->size(); }

MLT_INLINE const SamplerReport& Posterior::sampler() const { return record_->sampler; }

MLT_INLINE const RowCounts& Posterior::rows() const { return record_->rows; }

MLT_INLINE std::vector<std::string> Posterior::names() const { return detail::coefficient_names(*design_); }

MLT_INLINE Index Posterior::index_of(const Coefficient& which) const { return detail::NameIndex(*design_)(which); }

MLT_INLINE Vector Posterior::coefficients() const {
  const Matrix theta = draws();
  Vector means(theta.cols());
  for (Index j = 0; j < means.size(); ++j)
    means[j] = std::accumulate(&theta(0, j), &theta(0, j) + size(), 0.0) / static_cast<double>(size());
  return means;
}

MLT_INLINE Matrix Posterior::covariance(const std::vector<Coefficient>& which) const {
  const Matrix theta = draws();
  const Vector means = coefficients();
  detail::NameIndex lookup(*design_);
  const Index count = which.empty() ? theta.cols() : std::ssize(which);
  detail::check_covariance_size(count);
  std::vector<Vector> centred;
  Matrix result(count, count);
  for (Index i = 0; i < count; ++i) {
    const Index own = which.empty() ? i : lookup(which[i]);
    centred.push_back(theta.col(own).array() - means[own]);
    for (Index j = 0; j <= i; ++j)
      result(i, j) = result(j, i) = detail::dot(centred[i], centred[j]) / static_cast<double>(size() - 1);
  }
  return result;
}

MLT_INLINE std::vector<std::string> Posterior::levels() const { return (*this)[0].levels(); }

MLT_INLINE Matrix Posterior::draws() const { return detail::original_draws(*design_, *record_); }

MLT_INLINE ConditionalDistribution Posterior::operator[](Index draw) const {
  using namespace detail;
  if (draw < 0 || draw >= size()) refuse({"there is no draw ", draw, ": the indices run from 0 to ", size() - 1});
  return ConditionalDistribution(
      parameters_at(model_->design, column_of(record_->draws, draw), model_->smoothing, model_->target));
}

MLT_INLINE PosteriorEstimate Posterior::estimate(const Coefficient& which, double level) const {
  const Index j = index_of(which);
  PosteriorEstimate result = summarise_draws(detail::column_of(draws(), j), sampler().chains, level);
  result.name = names()[j];
  return result;
}

MLT_INLINE PosteriorEstimate Posterior::estimate(const Contrast& contrast, double level) const {
  const Matrix theta = draws();
  Vector values = detail::filled(size());
  for (const auto& [j, factor] : detail::NameIndex (*design_)(contrast))
    detail::add_multiple(values.data(), factor, &theta(0, j), size());
  PosteriorEstimate result = summarise_draws(values, sampler().chains, level);
  result.name = "contrast";
  return result;
}

MLT_INLINE PosteriorEstimate Posterior::effect(const Coefficient& which, double level) const {
  return effect(Contrast(which), level);
}

MLT_INLINE PosteriorEstimate Posterior::effect(const Contrast& contrast, double level) const {
  return summarise_effect(contrast, level, [](double effect) { return effect; });
}

MLT_INLINE PosteriorEstimate Posterior::ratio(const Contrast& contrast, double level) const {
  return summarise_effect(contrast, level, [](double effect) { return std::exp(effect); });
}

MLT_INLINE PosteriorEstimate Posterior::summarise_effect(const Contrast& contrast, double level,
                                                         double (*function)(double)) const {
  using namespace detail;
  const Matrix theta = draws();
  const ModelForm form = reported_form(*design_, row_of(theta, 0));
  const SparseRow row = reported_contrast(*design_, form, contrast);
  Vector values = filled(size());
  for (const auto& [j, factor] : row) values += factor * reported_draws(*design_, form, theta, j);
  for (double& value : values) value = function(value);
  PosteriorEstimate result = summarise_draws(values, sampler().chains, level);
  result.name = row.size() == 1 && row[0].value == 1 ? reported_names(*design_, form)[row[0].index] : "contrast";
  return result;
}

MLT_INLINE PosteriorSummary Posterior::summary(double level) const {
  return detail::summarise(*design_, *record_, level);
}

MLT_INLINE PosteriorDistribution Posterior::given(const Row& row, Extrapolation extrapolation) const {
  const detail::Case one = detail::case_of(*model_, row);
  std::vector<Distribution> all;
  for (Index s = 0; s < size(); ++s) all.push_back(distribution_at((*this)[s], one, -1, extrapolation));
  return {std::move(all), sampler().chains};
}

MLT_INLINE Matrix Posterior::log_likelihoods(const Response& y, const Covariates& x, int threads) const {
  using namespace detail;
  const ModelData given = data_for(*design_, y, x);
  if (static_cast<double>(size()) * static_cast<double>(given.y.size()) > Pattern::max_entries)
    refuse({"the matrix of ", size(), " draws and ", given.y.size(), " rows is beyond the limit of ",
            Pattern::max_entries, " numbers. Ask for fewer rows at a time. mlt::leave_one_out needs no such matrix"});
  Matrix result(size(), given.y.size());
  std::fill_n(result.data(), result.size(), 0.0);
  if (!has_group_target(model_->target, GroupTarget::typical) &&
      !has_group_target(model_->target, GroupTarget::new_group)) {
    const Dataset data = read_data(*design_, given.y, given.x);
    for_each_pointwise(*design_, *record_, data, threads, [&](Index row, std::span<double> values) {
      for (Index s = 0; s < size(); ++s) result(s, row) = data.y.weight(row) * values[s];
    });
    return result;
  }
  parallel_for(size(), threads, [&](Index s, Index /*worker*/) {
    for (Index row = 0; const double value : (*this)[s].log_likelihoods(given.y, given.x)) result(s, row++) = value;
  });
  return result;
}

MLT_INLINE void
Posterior::for_each_distribution(const Covariates& x, const PredictOptions& options,
                                 detail::FunctionRef<void(Index, const PosteriorDistribution&)> use) const {
  std::vector<ConditionalDistribution> models;
  for (Index s = 0; s < size(); ++s) models.push_back((*this)[s]);
  detail::for_each_case(*model_, x, count_rows(x), options.threads, &detail::every_row,
                        [&](Index row, const detail::Case& one) {
                          std::vector<Distribution> all;
                          for (const ConditionalDistribution& model : models)
                            all.push_back(distribution_at(model, one, row, options.extrapolation));
                          use(row, {std::move(all), sampler().chains});
                        });
}

MLT_INLINE Index Posterior::count_rows(const Covariates& x) const { return detail::count_rows(*model_, x); }

} // namespace mlt
