/// \file
/// The functions that take a model and its data, for a model with a formula and one table.
#pragma once

#include <mlt/bayes/log_posterior.hpp>
#include <mlt/bayes/sample_posterior.hpp>
#include <mlt/formula/formula_model.hpp>
#include <mlt/inference/cross_validation.hpp>
#include <mlt/inference/nested_tests.hpp>

namespace mlt {

namespace detail {

/// Calls `use(model, data)` with the ordinary model and the data that a formula makes of a table. If `method` is not
/// null, it names a method that takes the rows as independent, and so refuses `cluster()`.
template <class Use>
auto on_table(const FormulaModel& written, const Covariates& table, const char* method, const Use& use) {
  const AnyModel model = written.for_table(table);
  const ModelData data = data_for(spec_of(model), table, {});
  if (data.clusters && method != nullptr)
    refuse({method, " cannot allow for cluster(), which changes only the standard errors of a fit. Drop it, or use a ",
            "random effect such as (1 | group)"});
  return use(model, data);
}

} // namespace detail

/// `try_sample_posterior` for a formula.
template <std::same_as<FormulaModel> Written>
PosteriorAttempt try_sample_posterior(const Written& model, const Covariates& table, const Priors& priors = {},
                                      const SamplerOptions& options = {}) {
  return detail::on_table(model, table, "a posterior", [&](const AnyModel& own, const ModelData& data) {
    return try_sample_posterior(own, data.y, data.x, priors, options);
  });
}

/// `sample_posterior` for a formula.
template <std::same_as<FormulaModel> Written>
Posterior sample_posterior(const Written& model, const Covariates& table, const Priors& priors = {},
                           const SamplerOptions& options = {}) {
  return detail::on_table(model, table, "a posterior", [&](const AnyModel& own, const ModelData& data) {
    return sample_posterior(own, data.y, data.x, priors, options);
  });
}

/// `log_posterior` for a formula. The table must outlive the result.
template <std::same_as<FormulaModel> Written>
LogPosterior log_posterior(const Written& model, const Covariates& table, const Priors& priors = {}) {
  return detail::on_table(model, table, "a posterior", [&](const AnyModel& own, const ModelData& data) {
    return log_posterior(own, data.y, data.x, priors);
  });
}

/// `penalty_path` for a formula.
template <std::same_as<FormulaModel> Written>
PenaltyPath penalty_path(const Written& model, const Covariates& table, const PathOptions& options = {}) {
  return detail::on_table(model, table, "a penalty path", [&](const AnyModel& own, const ModelData& data) {
    return penalty_path(own, data.y, data.x, options);
  });
}

/// `cross_validate` for a formula. The folds keep the rows of each `cluster()` together, unless `options` has groups.
template <std::same_as<FormulaModel> Written>
CrossValidation cross_validate(const Written& model, const Covariates& table, CrossValidationOptions options = {}) {
  return detail::on_table(model, table, nullptr, [&](const AnyModel& own, const ModelData& data) {
    if (!options.groups) options.groups = data.clusters ? data.clusters : data.table_rows;
    return cross_validate(own, data.y, data.x, options);
  });
}

/// `score_test` against a larger formula, on the table of the fit.
template <std::same_as<FormulaModel> Written>
TestResult score_test(const Fit& restricted, const Written& full, const Covariates& table) {
  return detail::on_table(full, table, "a score test", [&](const AnyModel& own, const ModelData& data) {
    return score_test(restricted, own, data.y, data.x);
  });
}

} // namespace mlt
