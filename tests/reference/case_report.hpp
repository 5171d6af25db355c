// The figures of a report that a reference case asks for.
#pragma once

#include <mlt/mlt.hpp>

#include <nlohmann/json.hpp>

#include <set>

namespace reference {

using Json = nlohmann::json;

inline Json listed(const mlt::Vector& numbers) { return std::vector<double>(numbers.begin(), numbers.end()); }

inline void report_standardised(const Json& ask, const mlt::Fit& fit, const mlt::Population& population, Json& answer) {
  const std::string column = ask.at("column");
  std::vector<mlt::Row> arms;
  for (const Json& value : ask.at("values"))
    arms.push_back(value.is_string() ? mlt::Row{{column, value.get<std::string>()}}
                                     : mlt::Row{{column, value.get<double>()}});
  for (const mlt::Row& arm : arms) {
    const mlt::Curve curve =
        standardised_curve(fit, mlt::Quantity::survival, ask.at("y").get<std::vector<double>>(), population, arm);
    for (const double estimate : curve.estimate) answer["standardised_survival"].push_back(estimate);
    for (const double error : curve.standard_error) answer["standardised_errors"].push_back(error);
  }
  const mlt::Curve gain = standardised_difference(
      fit, mlt::Quantity::restricted_mean, {ask.at("horizon").get<double>()}, population, arms.at(1), arms.at(0));
  answer["restricted_mean_difference"] = {gain.estimate[0], gain.standard_error[0]};
}

// A case does not say which figures it wants, so those that the library refuses for its data are left out.
inline void report(const Json& ask, const mlt::Fit& fit, const mlt::Response& y, const mlt::Covariates& data,
                   Json& answer) {
  const mlt::Row row(data, ask.at("row").get<mlt::Index>());
  const std::vector<double> grid = ask.value("y", std::vector<double>());
  answer["fitted_cdf"] = listed(fit.given(row).cdf(grid));
  if (ask.contains("p")) {
    const mlt::Curve quantiles =
        confidence_intervals(fit, mlt::Quantity::quantile, ask["p"].get<std::vector<double>>(), row);
    answer["quantile"] = listed(quantiles.estimate);
    answer["quantile_errors"] = listed(quantiles.standard_error);
  }
  if (ask.contains("standardise")) report_standardised(ask["standardise"], fit, {y, data}, answer);
  const auto if_defined = [&](const char* name, const auto& figure) {
    try {
      answer[name] = figure();
    } catch (const mlt::Exception& error) {
      answer["refused"][name] = error.what();
    }
  };
  if_defined("concordance", [&] { return Json::array({concordance(fit, y, data).value}); });
  if_defined("brier", [&] { return listed(brier_score(fit, grid, y, data)); });
  if_defined("term_tests", [&] {
    Json statistics = Json::array();
    for (const mlt::TermTest& term : term_tests(fit).terms)
      if (!term.name.starts_with("y:") && !term.name.starts_with("scale:") && !term.name.starts_with("hurdle:"))
        statistics.push_back(term.test ? Json(term.test->statistic) : Json());
    return statistics;
  });
}

inline void report_random(const Json& spec, const mlt::Fit& fit, const mlt::Covariates& data, Json& answer) {
  for (const mlt::Estimate& component : fit.summary().variance_components) {
    const std::string& name = component.name;
    answer[name.starts_with("sd")    ? "random_sd"
           : name.starts_with("cor") ? "random_correlation"
                                     : "frailty_variance"]
        .push_back(component.value);
  }
  const std::string grouping = spec["random"][0].at("group");
  const mlt::UnitEffects effects = mlt::unit_effects(fit, grouping);
  const mlt::Column& units = data[grouping];
  std::set<double> seen;
  for (mlt::Index row = 0; row < units.size() && seen.size() < 3; ++row) {
    const auto is_own = [&](const std::string& label) {
      return units.is_categorical() ? label == units.labels()[static_cast<std::size_t>(units[row])]
                                    : std::stod(label) == units[row];
    };
    const mlt::Index unit = std::ranges::find_if(effects.units, is_own) - effects.units.begin();
    if (unit < effects.estimates.rows() && seen.insert(units[row]).second)
      for (const double effect : effects.estimates.row(unit)) answer["effects"].push_back(effect);
  }
  if (spec.contains("ask"))
    answer["marginal_cdf"] =
        listed(mlt::for_new_unit(fit)
                   .given(mlt::Row(data, spec["ask"].at("row").get<mlt::Index>()), mlt::Extrapolation::allow)
                   .cdf(spec["ask"].at("y").get<std::vector<double>>()));
}

} // namespace reference
