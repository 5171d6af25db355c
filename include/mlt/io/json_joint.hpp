/// \file
/// Saved fits of joint responses.
#pragma once

#include <mlt/io/json_fit.hpp>
#include <mlt/joint/joint_fit.hpp>
#include <mlt/joint/joint_state.hpp>

namespace mlt::detail {

inline Json joint_to_json(const JointFit& fit) {
  const JointState& state = state_of(fit);
  Json result = record_to_json(state);
  result["responses"] = state.responses;
  result["fits"] = list_to_json(state.margins, &fit_to_json);
  result["correlations"] = reals_to_json(state.correlations);
  return result;
}

inline JointFit read_joint(const Field& field) {
  std::vector<Fit> margins = read_parts(field["fits"], field["responses"], 2);
  for (const Fit& margin : margins) {
    const Design& design = *parameters_of(margin).design;
    field["fits"].require(state_of(margin).is_margin && design.size > 0 && !design.has(&Traits::has_mass_at_infinity) &&
                              !design.has(&Traits::links_rows) && !design.has(&Traits::predicts_unobserved) &&
                              design.limits.strata.empty(),
                          "are no margins");
  }
  const Index count = std::ssize(margins);
  Vector correlations = field["correlations"].vector(count * (count - 1) / 2);
  field["correlations"].require(CorrelationFactor(count, correlations.data()).is_definite(),
                                "must be positive definite");
  FitRecord record = read_record(field, first_coefficients(margins).back() + correlations.size());
  return JointFit(std::make_shared<const JointState>(field["responses"].strings(), std::move(margins),
                                                     std::move(correlations), std::move(record)));
}

} // namespace mlt::detail
