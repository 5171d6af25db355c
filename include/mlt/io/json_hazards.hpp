/// \file
/// Saved fits of several hazards: competing risks and multi-state models.
#pragma once

#include <mlt/events/cause_data.hpp>
#include <mlt/events/competing_risks_fit.hpp>
#include <mlt/io/json_fit.hpp>
#include <mlt/states/multi_state_fit.hpp>
#include <mlt/states/transition_data.hpp>

namespace mlt::detail {

inline constexpr Spelling<StateClock, 2> clock_words{{"forward", "reset"}};

/// The fields that both kinds have.
inline Json hazards_to_json(const HazardsRecord& record) {
  Json result{{"fits", list_to_json(record.fits, &fit_to_json)},
              {"meat", meat_to_json(record.meat)},
              {"entry", real_to_json(record.start.time)}};
  for (std::size_t k = 0; k < record.certain.size(); ++k)
    for (const auto& [stratum, time] : record.certain[k])
      result["certain_steps"].push_back({{"fit", k}, {"stratum", stratum}, {"time", real_to_json(time)}});
  return result;
}

/// `names` is the field that has a name for each fit.
inline void read_hazards(const Field& field, const Field& names, HazardsRecord& record) {
  record.fits = read_parts(field["fits"], names, 1);
  record.meat = read_meat(field["meat"], first_coefficients(record.fits).back(), !field["meat"].is_null());
  record.start.time = field["entry"].real();
  field["entry"].require(record.start.time < infinity, "must be a time");
  record.certain.resize(record.fits.size());
  for (const Field& step : field.has("certain_steps") ? field["certain_steps"].items() : std::vector<Field>())
    record.certain[step["fit"].whole(0, std::ssize(record.fits) - 1)].insert(
        {step["stratum"].string(), step["time"].finite()});
}

inline Json competing_to_json(const CompetingRisksFit& fit) {
  Json result = hazards_to_json(record_of(fit));
  result["causes"] = fit.causes();
  return result;
}

inline CompetingRisksFit read_competing(const Field& field) {
  HazardsRecord record = record_of_causes(field["causes"].strings());
  read_hazards(field, field["causes"], record);
  return CompetingRisksFit(std::move(record));
}

inline Json multi_state_to_json(const MultiStateFit& fit) {
  const HazardsRecord& record = record_of(fit);
  Json result = hazards_to_json(record);
  result["states"] = record.graph.states;
  result["transitions"] = record.labels;
  result["from"] = list_to_json(record.graph.arrows, [](Arrow arrow) { return Json(arrow.from); });
  result["to"] = list_to_json(record.graph.arrows, [](Arrow arrow) { return Json(arrow.to); });
  result["clock"] = clock_words(record.clock);
  result["counts"] = columns_to_json(counts_of(fit));
  result["first_state"] = record.start.state;
  result["duration"] = real_to_json(record.start.duration);
  return result;
}

inline MultiStateFit read_multi_state(const Field& field) {
  StateGraph graph{field["states"].strings()};
  const Index states = graph.count_states();
  Matrix counts = read_columns(field["counts"], states, states + 1);
  const std::vector<Index> from = field["from"].wholes(-1, states - 1);
  const std::vector<Index> to = field["to"].wholes(std::ssize(from), states - 1);
  for (std::size_t k = 0; k < from.size(); ++k) graph.arrows.push_back({from[k], to[k]});
  HazardsRecord record = record_of_transitions(std::move(graph), field["clock"].as(clock_words));
  field["transitions"].require(field["transitions"].strings() == record.labels, "do not suit the states");
  read_hazards(field, field["transitions"], record);
  record.start = {field["first_state"].whole(0, states - 1), field["entry"].finite(), field["duration"].finite()};
  field["duration"].require(record.start.duration >= 0, "must not be negative");
  return {std::move(record), std::move(counts)};
}

} // namespace mlt::detail
