// The reference cases of multi-state models, covariate paths and Fine-Gray models.
#pragma once

#include "case_formula.hpp"

namespace reference {

inline auto multi_state_of(const Json& spec) {
  const Json& states = spec.at("states");
  const auto clock = states.at("clock") == "reset" ? mlt::StateClock::reset : mlt::StateClock::forward;
  return multi_state(formula_model_of(spec), clock, {.coding = {states.at("order").get<std::vector<std::string>>()}});
}

inline void report_states(const Json& spec, const mlt::MultiStateFit& whole, const mlt::Covariates& data,
                          Json& answer) {
  answer["log_likelihood"] = whole.log_likelihood();
  if (!spec.contains("ask")) return;
  const std::vector<double> grid = spec["ask"].at("y");
  const mlt::Row row(data, spec["ask"].at("row").get<mlt::Index>());
  const mlt::MultiStateFit fit = whole.starting_from(whole.states().front(), 0);
  for (const std::string& state : fit.states()) {
    const mlt::Curve curve = state_probability_intervals(fit, state, grid, row);
    for (const double value : curve.estimate) answer["occupancy"].push_back(value);
    for (const double error : curve.standard_error) answer["occupancy_errors"].push_back(error);
  }
  answer["time_in_state"] = listed(fit.given(row).times_in_states(grid.back()));
}

inline auto fine_gray_of(const Json& spec) {
  const Json& cause = spec.at("subdistribution");
  const mlt::Cause label = cause.is_string() ? mlt::Cause(cause.get<std::string>()) : mlt::Cause(cause.get<double>());
  return std::pair(fine_gray(formula_model_of(spec), label), label);
}

// The rows of a path have their times in the first column that the formula names, as in Surv(start, stop, event).
inline void report_path(const Json& spec, const mlt::Fit& fit, const mlt::Covariates& data, Json& answer) {
  const mlt::Column& starts = data[mlt::formula(spec.at("formula")).columns().front()];
  std::vector<mlt::CovariatePath::Period> periods;
  for (const mlt::Index row : spec["ask"].at("path")) periods.push_back({starts[row], mlt::Row(data, row)});
  const std::vector<double> grid = spec["ask"].at("y");
  const mlt::Curve curve = path_intervals(fit, mlt::Quantity::survival, grid, mlt::CovariatePath(periods));
  answer["path_survival"] = listed(curve.estimate);
  answer["path_errors"] = listed(curve.standard_error);
}

} // namespace reference
