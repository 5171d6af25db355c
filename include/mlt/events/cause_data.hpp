/// \file
/// Competing events as the data of a multi-state model with one starting state.
#pragma once

#include <mlt/events/competing_events.hpp>
#include <mlt/states/fit_hazards.hpp>

namespace mlt::detail {

inline HazardsRecord record_of_causes(const std::vector<std::string>& causes) {
  return {graph_of_causes(causes), causes, "cause"};
}

inline HazardsData data_of_causes(const std::vector<std::string>& causes, const CompetingEvents& y,
                                  const Covariates& x) {
  std::vector<Response> responses;
  for (const std::string& cause : causes) responses.push_back(y.of(cause));
  return {responses.front(), responses, x};
}

} // namespace mlt::detail
