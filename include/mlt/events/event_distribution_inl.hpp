/// \file
/// The definitions for `event_distribution.hpp`.
#pragma once

#include <mlt/core/near_name.hpp>
#include <mlt/events/event_distribution.hpp>
#include <mlt/states/record.hpp>

namespace mlt {

MLT_INLINE EventDistribution::EventDistribution(std::shared_ptr<const detail::Process> process)
    : causes_(process->graph.states.begin() + 1, process->graph.states.end()), process_(std::move(process)) {
  for (Index k = 0; k < std::ssize(causes_); ++k)
    if (process_->hazards[k].distribution.log_survival(process_->origin.time) == -infinity)
      detail::refuse(
          {"nobody survives to the 'time' ", process_->origin.time, ", because of the cause '", causes_[k], "'"});
}

MLT_INLINE double EventDistribution::incidence(const Cause& cause, double time) const {
  return process_->at(detail::checked_time(time, false)).probability[index_of(cause) + 1];
}

MLT_INLINE double EventDistribution::survival(double time) const {
  return process_->at(detail::checked_time(time, false)).probability[0];
}

MLT_INLINE double EventDistribution::hazard(const Cause& cause, double time) const {
  const double own = hazard_at(*process_, index_of(cause), time);
  const bool is_past = time < process_->origin.time ||
                       (time == process_->origin.time && process_->hazards[0].distribution.is_discrete());
  return is_past ? 0 : own;
}

MLT_INLINE double EventDistribution::years_lost(const Cause& cause, double horizon) const {
  const double lost = process_->at(detail::checked_time(horizon, true)).time[index_of(cause) + 1];
  return has_heavy_lower_tail(index_of(cause)) ? infinity : lost;
}

MLT_INLINE double EventDistribution::restricted_mean(double horizon) const {
  const double mean = process_->start() + process_->at(detail::checked_time(horizon, true)).time[0];
  for (Index k = 0; k < std::ssize(causes_); ++k)
    if (has_heavy_lower_tail(k)) return -infinity;
  return std::min(mean, horizon);
}

MLT_INLINE Index EventDistribution::index_of(const Cause& cause) const {
  return detail::place_among(causes_, cause.label(), "cause");
}

/// A process on the whole line begins at a finite time, and so cannot see that.
MLT_INLINE bool EventDistribution::has_heavy_lower_tail(Index cause) const {
  const Distribution& own = process_->hazards[cause].distribution;
  return process_->origin.time == -infinity && own.quantile(0) == -infinity &&
         own.restricted_mean(std::min(own.quantile(0.01), 0.0)) == -infinity;
}

MLT_INLINE Event EventDistribution::draw(detail::FunctionRef<double()> uniform) const {
  const auto [time, cause] = process_->draw_exit(0, process_->origin.time, process_->origin.time, uniform);
  return {time, cause == detail::none ? "" : causes_[cause]};
}

} // namespace mlt
