/// \file
/// The Markov process that suits a kind of hazard.
#pragma once

#include <mlt/states/smooth_chain.hpp>
#include <mlt/states/step_chain.hpp>

namespace mlt::detail {

inline std::shared_ptr<const Process> markov_chain(StateGraph graph, std::vector<Hazard> hazards, StartingPoint from) {
  if (hazards.empty() || hazards[0].distribution.is_discrete())
    return std::make_shared<StepChain>(std::move(graph), std::move(hazards), from);
  return std::make_shared<SmoothChain>(std::move(graph), std::move(hazards), from);
}

} // namespace mlt::detail
