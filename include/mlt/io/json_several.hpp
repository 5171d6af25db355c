/// \file
/// Saved fits that are made of several: competing risks, and joint responses.
#pragma once

#include <mlt/events/competing_risks_fit.hpp>
#include <mlt/io/json_fit.hpp>
#include <mlt/joint/joint_fit.hpp>
#include <mlt/joint/joint_state.hpp>

namespace mlt::detail {

inline std::vector<Fit> read_parts(const Field& field, const Field& names, std::size_t least) {
  std::vector<Fit> fits;
  for (const Field& item : field.items()) fits.push_back(read_fit(item));
  Names sorted = names.strings();
  std::ranges::sort(sorted);
  names.require(sorted.size() == fits.size() && fits.size() >= least &&
                    std::ranges::adjacent_find(sorted) == sorted.end(),
                "do not name each fit once");
  return fits;
}

inline Json competing_to_json(const CompetingRisksFit& fit) {
  const CompetingRecord& record = record_of(fit);
  return {{"causes", record.causes},
          {"fits", list_to_json(record.fits, &fit_to_json)},
          {"meat", meat_to_json(record.meat)},
          {"entry", real_to_json(record.entry)}};
}

inline CompetingRisksFit read_competing(const Field& field) {
  CompetingRecord record{
      field["causes"].strings(), read_parts(field["fits"], field["causes"], 1), {}, field["entry"].real()};
  record.meat = read_meat(field["meat"], first_coefficients(record.fits).back(), !field["meat"].is_null());
  return CompetingRisksFit(std::move(record));
}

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
                              !design.has(&Traits::links_rows) && design.limits.strata.empty(),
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
