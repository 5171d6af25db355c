/// \file
/// Event histories as a response for each transition.
#pragma once

#include <mlt/core/near_name.hpp>
#include <mlt/states/event_histories.hpp>
#include <mlt/states/fit_hazards.hpp>
#include <mlt/states/stays.hpp>

namespace mlt::detail {

/// The graph of the transitions that occur in the rows that count.
inline StateGraph observed_graph(const EventHistories& y) {
  const ResponseColumns& columns = columns_of(spells_of(y));
  Observations::check_shape(columns);
  std::set<Arrow> arrows;
  for (Index row = 0; row < y.size(); ++row)
    if (const Arrow move = stays_of(y).moves[row]; move.to != none && !columns.is_left_out(row)) arrows.insert(move);
  return {y.states(), {arrows.begin(), arrows.end()}};
}

inline HazardsRecord record_of_transitions(StateGraph graph, StateClock clock) {
  std::vector<std::string> labels = graph.names();
  return {std::move(graph), std::move(labels), "transition", clock};
}

/// The spells of all rows on a clock.
inline ResponseColumns spells_on(StateClock clock, const EventHistories& y) {
  ResponseColumns columns = columns_of(spells_of(y));
  if (clock == StateClock::forward) return columns;
  std::vector<double> starts;
  std::vector<double> stops;
  for (Index row = 0; const double entered : stays_of(y).entered) {
    starts.push_back(columns.below[row] > entered ? columns.below[row] - entered : -infinity);
    stops.push_back(columns.lower[row] - entered);
    ++row;
  }
  const bool is_cut = std::ranges::max(starts) > -infinity;
  columns.below.column = is_cut ? std::optional<Column>(std::move(starts)) : std::nullopt;
  columns.lower = columns.upper = std::move(stops);
  return columns;
}

/// The responses of the transitions of a record. The histories may order their states otherwise, or lack some.
inline HazardsData data_of_transitions(const HazardsRecord& record, const EventHistories& y, const Covariates& x) {
  const StateGraph& graph = record.graph;
  const StateGraph seen = observed_graph(y);
  std::vector<Index> places;
  for (const std::string& state : seen.states) places.push_back(place_among(graph.states, state, "state"));
  for (const Arrow arrow : seen.arrows)
    if (graph.find({places[arrow.from], places[arrow.to]}) == none)
      refuse({"response: the transition '", seen.name_of(arrow), "' has no model. There are models for ",
              quoted_list(record.labels)});
  const ResponseColumns all = spells_on(record.clock, y);
  HazardsData data{spells_of(y), {}, x};
  for (const auto [from, to] : graph.arrows) {
    std::vector<double> weights(y.size());
    std::vector<double> events(y.size());
    for (Index row = 0; row < y.size(); ++row) {
      const Arrow move = stays_of(y).moves[row];
      if (places[move.from] != from) continue;
      weights[row] = all.weights ? (*all.weights)[row] : 1;
      events[row] = move.to != none && places[move.to] == to ? 1 : 0;
    }
    ResponseColumns own = all;
    own.weights = std::move(weights);
    own.observed = std::move(events);
    data.by_transition.emplace_back(std::move(own));
  }
  return data;
}

} // namespace mlt::detail
