/// \file
/// The distribution of the first event and its cause, at given covariates.
#pragma once

#include <mlt/distribution/distribution.hpp>
#include <mlt/events/competing_events.hpp>

namespace mlt {

namespace detail {
class Process;
} // namespace detail

/// A draw from competing risks.
struct Event {
  double time;       ///< The time of the event, or ∞ if there is never one.
  std::string cause; ///< Its label. It is empty then.
};

/// Competing risks at one row of covariates, as a value that is safe to share between threads.
class EventDistribution {
public:
  /// \cond
  explicit EventDistribution(std::shared_ptr<const detail::Process> process);
  friend const std::shared_ptr<const detail::Process>& process_of(const EventDistribution& d) { return d.process_; }
  /// \endcond

  /// The labels of the causes.
  const std::vector<std::string>& causes() const { return causes_; }

  /// The probability of an event of this cause by this time. With `survival`, those of all causes add up to 1.
  double incidence(const Cause& cause, double time) const;

  /// The probability of no event of any cause by this time.
  double survival(double time) const;

  /// The rate of this cause among those who have had no event. For steps it is a probability.
  double hazard(const Cause& cause, double time) const;

  /// The area under the cause's incidence up to a finite horizon: the mean time that is lost to it, in the units of the
  /// times.
  double years_lost(const Cause& cause, double horizon) const;

  /// The mean time without an event up to that horizon. With the time lost to all causes it adds up to the horizon.
  double restricted_mean(double horizon) const;

  /// A draw. It uses only the engine's bits.
  template <std::uniform_random_bit_generator Engine>
  Event operator()(Engine& engine) const {
    return draw([&] { return detail::uniform(engine); });
  }

  /// `count` draws.
  template <std::uniform_random_bit_generator Engine>
  std::vector<Event> sample(Index count, Engine& engine) const {
    if (count < 0) detail::refuse({"the 'count' of a sample is ", count});
    std::vector<Event> events;
    while (std::ssize(events) < count) events.push_back((*this)(engine));
    return events;
  }

private:
  Index index_of(const Cause& cause) const;
  bool has_heavy_lower_tail(Index cause) const;
  Event draw(detail::FunctionRef<double()> uniform) const;

  std::vector<std::string> causes_;
  std::shared_ptr<const detail::Process> process_;
};

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/events/event_distribution_inl.hpp>
#endif
