// The reference cases that give a named model and a formula.
#pragma once

#include "case_report.hpp"

#include "../../examples/support/named_models.hpp"

namespace reference {

// `rows` is a condition that the rows must meet, or is empty.
inline mlt::FormulaModel formula_model_of(const Json& spec, const std::string& rows = "") {
  std::string text = spec.at("formula");
  if (spec.value("error", "") == "estimated") text += " + estimated_errors()";
  if (spec.value("reml", false)) text += " + reml()";
  std::string weights = spec.value("weights", "");
  if (!rows.empty()) weights = "(" + rows + ") * (" + (weights.empty() ? "1" : weights) + ")";
  return support::named_model(spec.at("model"), mlt::formula(text, {.weights = weights}));
}

// The mean log-likelihood of the rows that a column marks with 1.
inline double held_out_score(const Json& spec, const mlt::ConditionalDistribution& fit, const mlt::Covariates& data,
                             const std::string& column) {
  const mlt::ModelData rows = formula_model_of(spec, column + " == 1").data(data);
  const mlt::Column& marks = data[column];
  return fit.log_likelihoods(rows.y, rows.x).sum() / std::accumulate(marks.data(), marks.data() + marks.size(), 0.0);
}

inline void add_estimates(const std::vector<mlt::Estimate>& estimates, Json& values, Json& errors) {
  for (const mlt::Estimate& estimate : estimates) {
    values.push_back(estimate.value);
    errors.push_back(estimate.standard_error ? Json(*estimate.standard_error) : Json());
  }
}

// The effects of the shift are those that a summary lists, less the coefficients of the baseline and of other terms.
inline void report_effects(const mlt::Fit& fit, Json& answer) {
  std::vector<mlt::Estimate> effects = fit.summary().coefficients;
  std::erase_if(effects, [](const mlt::Estimate& own) {
    for (const char* const prefix : {"y<=", "y:", "log(y)", "cure", "hurdle", "scale:"})
      if (own.name.starts_with(prefix)) return true;
    return own.name == "(intercept)" || own.name == "y";
  });
  add_estimates(effects, answer["reported"], answer["reported_errors"]);
  for (const mlt::Estimate& own : effects)
    if (own.degrees_of_freedom) answer["denominator_df"].push_back(*own.degrees_of_freedom);
}

inline void report_reml(const mlt::Fit& fit, Json& answer) {
  const mlt::Summary summary = fit.summary();
  std::vector<double> deviations;
  if (summary.sigma) deviations.push_back(summary.sigma->value);
  for (const mlt::Estimate& own : summary.variance_components)
    if (own.name.starts_with("sd(")) deviations.push_back(own.value);
  std::ranges::sort(deviations);
  answer["sorted_sd"] = deviations;
  for (const mlt::TermTest& term : term_tests(fit).terms)
    answer["term_p"].push_back(term.test ? Json(term.test->p_value) : Json());
}

inline void report_means(const std::string& factor, const mlt::Fit& fit, const mlt::Covariates& data, Json& answer) {
  const mlt::MarginalMeans means = mlt::marginal_means(fit, factor, data);
  const std::vector<mlt::Estimate> contrasts = pairwise_contrasts(means).contrasts;
  add_estimates(means.means, answer["means"], answer["means_errors"]);
  add_estimates(contrasts, answer["contrasts"], answer["contrast_errors"]);
  for (const mlt::Estimate& contrast : contrasts) answer["contrast_p"].push_back(contrast.p_value.value_or(1));
}

inline void report_formula(const Json& spec, const mlt::Fit& fit, const mlt::Covariates& data, Json& answer) {
  answer["log_likelihood"] = fit.log_likelihood();
  answer["degrees_of_freedom"] = {fit.degrees_of_freedom()};
  report_effects(fit, answer);
  if (spec.value("reml", false)) report_reml(fit, answer);
  const Json ask = spec.value("ask", Json::object());
  const std::vector<double> grid = ask.value("y", std::vector<double>());
  const auto row = [&](const char* key) { return mlt::Row(data, ask.at(key).get<mlt::Index>()); };
  if (ask.contains("row")) answer["fitted_cdf"] = listed(fit.given(row("row")).cdf(grid));
  if (ask.contains("means")) report_means(ask["means"], fit, data, answer);
  if (ask.contains("proportionality"))
    for (const mlt::TermTest& term : proportionality_tests(fit, data).terms)
      answer["proportionality_p"].push_back(term.test ? Json(term.test->p_value) : Json());
  if (ask.contains("reference")) {
    const mlt::Curve ratios = hazard_ratio_intervals(fit, grid, row("row"), row("reference"));
    answer["log_hazard_ratio"] = listed(ratios.estimate.array().log());
    answer["log_hazard_ratio_errors"] = listed(ratios.standard_error.cwiseQuotient(ratios.estimate));
  }
  if (spec.at("model") != "nonparametric") return;
  for (const mlt::LifeTableRow& own : life_table(fit, grid, data).rows) {
    answer["at_risk"].push_back(own.at_risk);
    answer["events"].push_back(own.events);
    add_estimates({own.survival}, answer["survival"], answer["survival_errors"]);
  }
}

} // namespace reference
