/// \file
/// The definitions for `as_table.hpp`.
#pragma once

#include <mlt/tables/as_table.hpp>
#include <mlt/tables/table_builder.hpp>

namespace mlt {

MLT_INLINE Covariates as_table(const std::vector<Estimate>& estimates) {
  using detail::TableBuilder;
  TableBuilder table({"name"},
                     {"estimate", "standard_error", "lower", "upper", "statistic", "p_value", "degrees_of_freedom"});
  for (const Estimate& own : estimates)
    table.add({own.name}, {own.value, own.standard_error, TableBuilder::lower(own), TableBuilder::upper(own),
                           own.statistic, own.p_value, own.degrees_of_freedom});
  table.drop_last_column_if_empty();
  return std::move(table).finish();
}

MLT_INLINE Covariates as_table(const Summary& summary) { return as_table(detail::estimates_of(summary)); }

MLT_INLINE Covariates as_table(const CompetingRisksSummary& summary) {
  return as_table(detail::estimates_of_parts(summary.causes, summary.summaries, &detail::estimates_of));
}

MLT_INLINE Covariates as_table(const MultiStateSummary& summary) {
  return as_table(detail::estimates_of_parts(summary.transitions, summary.summaries, &detail::estimates_of));
}

MLT_INLINE Covariates as_table(const JointSummary& summary) {
  std::vector<Estimate> estimates =
      detail::estimates_of_parts(summary.responses, summary.summaries, &detail::estimates_of);
  estimates.insert(estimates.end(), summary.correlations.begin(), summary.correlations.end());
  return as_table(estimates);
}

MLT_INLINE Covariates as_table(const BoostedSummary& summary) {
  detail::TableBuilder table({"name"}, {"shift", "dispersion"});
  for (const auto& [name, shift, dispersion] : summary.importance) table.add({name}, {shift, dispersion});
  return std::move(table).finish();
}

MLT_INLINE Covariates as_table(const std::vector<SmoothTerm>& smooths) {
  detail::TableBuilder table({"name"}, {"degrees_of_freedom", "coefficients"});
  for (const SmoothTerm& own : smooths)
    table.add({own.name}, {own.degrees_of_freedom, static_cast<double>(own.coefficients)});
  return std::move(table).finish();
}

MLT_INLINE Covariates as_table(const std::vector<GroupSummary>& groups) {
  using detail::TableBuilder;
  TableBuilder table({"group"}, {"rows", "events", "median", "lower", "upper"});
  for (const auto& [name, rows, events, median] : groups)
    table.add({name}, {rows, events, median.value, TableBuilder::lower(median), TableBuilder::upper(median)});
  return std::move(table).finish();
}

MLT_INLINE Covariates as_table(const Curve& curve) {
  detail::TableBuilder table({}, {"at", "estimate", "standard_error", "lower", "upper"});
  for (Index i = 0; i < curve.grid.size(); ++i) {
    const auto known = [&](const Vector& numbers) {
      return curve.determined.at(i) && i < numbers.size() ? std::optional(numbers[i]) : std::nullopt;
    };
    table.add({},
              {curve.grid[i], curve.estimate[i], known(curve.standard_error), known(curve.lower), known(curve.upper)});
  }
  return std::move(table).finish();
}

MLT_INLINE Covariates as_table(const TermTests& tests) {
  detail::TableBuilder table({"name", "note"},
                             {"statistic", "degrees_of_freedom", "p_value", "denominator_degrees_of_freedom"});
  for (const auto& [name, test, note] : tests.terms) {
    if (test)
      table.add({name, note},
                {test->statistic, test->degrees_of_freedom, test->p_value, test->denominator_degrees_of_freedom});
    else table.add({name, note}, {std::nullopt, std::nullopt, std::nullopt, std::nullopt});
  }
  table.drop_last_column_if_empty();
  return std::move(table).finish();
}

MLT_INLINE Covariates as_table(const LogRankTest& test) {
  detail::TableBuilder table({"group"}, {"rows", "observed", "expected"});
  for (const LogRankTest::Group& own : test.groups) table.add({own.name}, {own.rows, own.observed, own.expected});
  return std::move(table).finish();
}

MLT_INLINE Covariates as_table(const MarginalMeans& means) { return as_table(means.means); }
MLT_INLINE Covariates as_table(const PairwiseContrasts& contrasts) { return as_table(contrasts.contrasts); }

MLT_INLINE Covariates as_table(const LifeTable& table) {
  using detail::TableBuilder;
  TableBuilder result({"group"}, {"time", "at_risk", "events", "censored", "survival", "standard_error", "lower",
                                  "upper", "beyond_follow_up"});
  for (const LifeTableRow& own : table.rows)
    result.add({own.group}, {own.time, own.at_risk, own.events, own.censored, own.survival.value,
                             own.survival.standard_error, TableBuilder::lower(own.survival),
                             TableBuilder::upper(own.survival), own.is_beyond_follow_up ? 1.0 : 0.0});
  return std::move(result).finish();
}

MLT_INLINE Covariates as_table(const SchoenfeldResiduals& residuals) {
  detail::TableBuilder table({"name"}, {"row", "time", "residual"});
  for (Index k = 0; k < residuals.values.cols(); ++k)
    for (Index i = 0; i < residuals.values.rows(); ++i)
      table.add({residuals.names[k]},
                {static_cast<double>(residuals.rows[i]), residuals.times[i], residuals.values(i, k)});
  return std::move(table).finish();
}

MLT_INLINE Covariates as_table(const UnitEffects& effects) {
  detail::TableBuilder table({"unit", "function"}, {"estimate", "conditional_error", "standard_error"});
  for (Index i = 0; i < effects.estimates.rows(); ++i)
    for (Index k = 0; k < effects.estimates.cols(); ++k)
      table.add({effects.units[i], effects.functions[k]},
                {effects.estimates(i, k), effects.conditional_errors(i, k), effects.standard_errors(i, k)});
  return std::move(table).finish();
}

MLT_INLINE Covariates as_table(const std::vector<PosteriorEstimate>& estimates) {
  detail::TableBuilder table(
      {"name"}, {"mean", "standard_deviation", "median", "lower", "upper", "r_hat", "bulk_size", "tail_size"});
  for (const PosteriorEstimate& own : estimates)
    table.add({own.name}, {own.mean, own.standard_deviation, own.median, own.interval.lower, own.interval.upper,
                           own.r_hat, own.bulk_size, own.tail_size});
  return std::move(table).finish();
}

MLT_INLINE Covariates as_table(const PosteriorSummary& summary) { return as_table(summary.coefficients); }

} // namespace mlt
