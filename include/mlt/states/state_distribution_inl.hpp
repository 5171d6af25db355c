/// \file
/// The definitions for `state_distribution.hpp`.
#pragma once

#include <mlt/states/record.hpp>
#include <mlt/states/state_distribution.hpp>

namespace mlt {

MLT_INLINE const std::vector<std::string>& StateDistribution::states() const { return process_->graph.states; }

MLT_INLINE Vector StateDistribution::probabilities(double time) const {
  return process_->at(detail::checked_time(time, false)).probability;
}

MLT_INLINE Vector StateDistribution::times_in_states(double horizon) const {
  return process_->at(detail::checked_time(horizon, true)).time;
}

MLT_INLINE double StateDistribution::hazard(const StateLabel& from, const StateLabel& to, double time) const {
  return hazard_at(*process_, process_->graph.transition(from, to), time);
}

MLT_INLINE Index StateDistribution::index_of(const StateLabel& state) const { return process_->graph.state(state); }

MLT_INLINE StateHistory StateDistribution::draw(double horizon, detail::FunctionRef<double()> uniform) const {
  constexpr std::size_t most_stays = 1'000'000;
  auto [state, now, duration] = process_->origin;
  if (!(horizon >= now)) detail::refuse({"the 'horizon' ", horizon, " lies before the start of the prediction, ", now});
  StateHistory history;
  for (double entered = now - duration; history.stays.size() < most_stays; entered = now) {
    const auto [time, arrow] = process_->draw_exit(state, entered, now, uniform);
    history.stays.push_back({states()[state], now, std::min(time, horizon), ""});
    if (arrow == detail::none || time > horizon) return history;
    state = process_->graph.arrows[arrow].to;
    history.stays.back().to = states()[state];
    now = time;
  }
  detail::refuse({"a simulated history has a million stays before the 'horizon' ", horizon, ": choose a nearer one"});
}

} // namespace mlt
