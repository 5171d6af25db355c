// The cases that have several causes, or several responses.
#pragma once

#include "case_model.hpp"

namespace reference {

inline void add_coefficients(const mlt::Fit& fit, Json& answer) {
  for (const Json& value : counted(fit, fit.coefficients())) answer["coefficients"].push_back(value);
  if (fit.covariance_kind() == mlt::CovarianceKind::none) return;
  for (const Json& error : counted(fit, fit.standard_errors())) answer["standard_errors"].push_back(error);
}

inline mlt::CompetingEvents events_of(const Json& spec, const mlt::Covariates& data) {
  const Json& names = spec.at("response");
  mlt::CompetingEvents y =
      competing_events(data[names.at("time")], data[names.at("event")], levels_of(spec.at("causes")));
  if (names.contains("truncated_below")) y = y.truncated_below(data[names["truncated_below"]]);
  if (spec.contains("sampling_weights")) y = y.with_sampling_weights(data[spec["sampling_weights"]]);
  return spec.contains("weights") ? y.weighted(data[spec["weights"]]) : y;
}

inline void report_causes(const Json& spec, const mlt::CompetingRisksFit& fit, const mlt::Covariates& data,
                          Json& answer) {
  answer["log_likelihood"] = fit.log_likelihood();
  for (const std::string& cause : fit.causes()) {
    add_coefficients(fit.cause(cause), answer);
    if (!spec.contains("ask")) continue;
    const mlt::Curve curve = incidence_intervals(fit, cause, spec["ask"].at("y").get<std::vector<double>>(),
                                                 mlt::Row(data, spec["ask"].at("row").get<mlt::Index>()));
    for (const double estimate : curve.estimate) answer["incidence"].push_back(estimate);
    for (const double error : curve.standard_error) answer["incidence_errors"].push_back(error);
  }
}

inline mlt::Attempt<mlt::JointFit> fit_margins(const Json& spec, const mlt::Covariates& data, int threads) {
  std::vector<mlt::NamedModel> models;
  std::vector<mlt::Response> responses;
  for (Json margin : spec.at("margins")) {
    for (const char* const key : {"weights", "sampling_weights"})
      if (spec.contains(key)) margin[key] = spec[key];
    models.push_back({std::to_string(models.size()), model_of(margin)});
    responses.push_back(response_of(margin, data));
  }
  return mlt::joint(models).try_fit(responses, data, {.threads = threads});
}

inline void report_margins(const mlt::JointFit& fit, Json& answer) {
  answer["log_likelihood"] = fit.log_likelihood();
  for (const std::string& response : fit.responses()) add_coefficients(fit.margin(response), answer);
  for (const mlt::Estimate& correlation : fit.summary().correlations) {
    answer["correlation"].push_back(correlation.value);
    answer["correlation_errors"].push_back(correlation.standard_error ? Json(*correlation.standard_error) : Json());
  }
}

} // namespace reference
