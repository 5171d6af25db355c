/// \file
/// The definitions for `event_distribution.hpp`.
#pragma once

#include <mlt/core/near_name.hpp>
#include <mlt/events/event_distribution.hpp>
#include <mlt/events/smooth_incidences.hpp>
#include <mlt/events/step_incidences.hpp>

namespace mlt {

MLT_INLINE EventDistribution::EventDistribution(std::vector<std::string> causes,
                                                std::vector<Distribution> distributions)
    : causes_(std::move(causes)) {
  if (distributions[0].is_discrete()) incidences_ = std::make_shared<detail::StepIncidences>(std::move(distributions));
  else incidences_ = std::make_shared<detail::SmoothIncidences>(std::move(distributions));
}

MLT_INLINE double EventDistribution::survival(double time) const {
  return incidences_->survival(std::min(detail::checked_time(time, false), 1e300));
}

MLT_INLINE double EventDistribution::hazard(const Cause& cause, double time) const {
  return incidences_->causes[detail::place_among(causes_, cause.label(), "cause")].hazard(time);
}

MLT_INLINE double EventDistribution::restricted_mean(double horizon) const {
  return incidences_->restricted_mean(detail::checked_time(horizon, true));
}

MLT_INLINE double EventDistribution::of_cause(const Cause& cause, double time, bool is_time_lost) const {
  return (*incidences_)(detail::incidence_sum(
      incidences_->count(), detail::place_among(causes_, cause.label(), "cause"), time, is_time_lost));
}

MLT_INLINE Event EventDistribution::draw(detail::FunctionRef<double()> uniform) const {
  const auto [time, cause] = incidences_->draw(uniform);
  return {time, cause == detail::none ? "" : causes_[cause]};
}

} // namespace mlt
