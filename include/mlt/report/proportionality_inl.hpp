/// \file
/// The definition of `proportionality_tests`.
#pragma once

#include <mlt/error/logistic.hpp>
#include <mlt/inference/hypotheses/wald_statistic.hpp>
#include <mlt/inference/training_data.hpp>
#include <mlt/report/proportionality.hpp>
#include <mlt/report/trend_scores.hpp>

namespace mlt {

namespace detail {

/// The chi-squared test of some of the scores. `groups` is the number of independent sets behind their variance.
inline TermTest trend_test(std::string name, const TrendScores::Result& all, Span own, Index groups) {
  constexpr double spanned = 1e-8; // With a smaller share of its variance left, the model has the direction already.
  Vector score(own.size());
  Matrix variance(own.size(), own.size());
  for (Index k = 0; k < own.size(); ++k) {
    score[k] = all.score[own.begin + k];
    for (Index m = 0; m < own.size(); ++m) variance(m, k) = all.variance(own.begin + m, own.begin + k);
    if (!(variance(k, k) > spanned * all.plain_variance[own.begin + k])) variance(k, k) = 0;
  }
  const CorrelationRoot root = correlation_root(variance, spanned);
  const Index rank = std::ssize(root.pivots);
  if (rank == 0) return {std::move(name), std::nullopt, "the data cannot show whether its effect changes"};
  if (groups <= own.size()) return {std::move(name), std::nullopt, "it has more functions than there are clusters"};
  return {std::move(name), chi_squared_test(whitened_square(root, variance, score), static_cast<double>(rank))};
}

/// The independent sets of rows behind a robust covariance, or nothing if the fit has the model's own.
inline std::optional<Groups> robust_groups(const Fit& fit, const Dataset& data, const std::optional<Column>& clusters) {
  const bool is_clustered = fit.covariance_kind() == CovarianceKind::clustered;
  if (is_clustered && !clusters) refuse({"the fit has clustered errors, so the test needs its 'clusters' too"});
  if (is_clustered) return Groups(data.y, *clusters, "clusters");
  if (fit.covariance_kind() == CovarianceKind::observed) return std::nullopt;
  Groups rows(data.y);
  std::iota(rows.of_row.begin(), rows.of_row.end(), 0);
  rows.count = data.y.size();
  return rows;
}

/// With nearly a step for each row, the estimates are biased where few are at risk, and that looks like a trend. Strata
/// or interval censoring then made simulated tests reject 10% of true models.
inline void check_enough_rows_per_step(const Fit& fit, const Dataset& data) {
  constexpr double least_rows = 10;
  const Design& design = *parameters_of(fit).design;
  if (!is_unit_vector(design.terms[0]) || least_rows * fit.degrees_of_freedom() <= fit.rows().weight ||
      design.space.labels.size() > 0)
    return;
  bool has_intervals = false;
  for (Index row = 0; row < data.y.size(); ++row) {
    const Interval ends = data.y.given(row);
    has_intervals = has_intervals || (data.y.counts(row) && ends.lower < ends.upper && ends.upper < infinity);
  }
  if (has_intervals || Strata(design).count() > 1)
    refuse({"the test of proportionality rejects too often for a nonparametric baseline with this many steps and ",
            has_intervals ? "interval-censored rows" : "strata",
            ". Test the model with a smooth baseline, such as mlt::cox"});
}

} // namespace detail

MLT_INLINE TermTests proportionality_tests(const Fit& fit, const Response& y, const Covariates& x,
                                           const Column& clusters) {
  using namespace detail;
  const Design& design = *parameters_of(fit).design;
  const DesignTerm* const shift = design.find(Role::shift);
  state_of(fit).inverse();
  if (shift == nullptr) refuse({"the model has no constant effect whose proportionality could be tested"});
  if (design.space.values.size() == 2)
    refuse({"a response with two levels has no range over which an effect could change"});
  if (const Component* const linking = design.components.with(&Traits::links_rows))
    refuse({"the test of proportionality assumes independent rows, and ", linking->description(),
            " make them dependent. Add mlt::varying to the model, and use mlt::likelihood_ratio_test"});
  if (clusters.size() > 0 && fit.covariance_kind() != CovarianceKind::clustered)
    refuse({"'clusters' were given, but the fit has no clustered errors: call mlt::clustered first"});
  const ModelData given = data_for(design, y, x);
  const Dataset data = read_training_data(fit, given.y, given.x);
  check_enough_rows_per_step(fit, data);
  const std::optional<Groups> groups = robust_groups(fit, data, clusters.size() > 0 ? clusters : given.clusters);
  Engine engine(design, data);
  const TrendRows trends(fit, engine);
  const TrendScores::Result scores = TrendScores(fit, engine, trends).run(groups ? &*groups : nullptr);
  const Index units =
      fit.covariance_kind() == CovarianceKind::clustered ? groups->count : std::numeric_limits<Index>::max();
  TermTests result;
  for (Index p = 0; const Span own : trends.products())
    result.terms.push_back(trend_test(product_name(*shift, shift->products[p++]), scores, own, units));
  result.terms.push_back(trend_test("(all)", scores, {1, scores.score.size()}, units));
  result.caption =
      text({"Tests of ",
            has_hazard_ratios(design)                                                       ? "proportional hazards"
            : has_distribution<Logistic>(design.distribution()) && !design.changes_errors() ? "proportional odds"
                                                                                            : "a constant shift",
            ": a small p-value says that the effect changes with the response, such as time",
            recipe_of(*design.terms[0].basis).family == Recipe::Family::line
                ? ", or that the parametric baseline does not fit"
                : ""});
  return result;
}

} // namespace mlt
