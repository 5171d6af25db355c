/// \file
/// Cumulative incidences, from the distributions that the causes would have by themselves.
#pragma once

#include <mlt/core/function_ref.hpp>
#include <mlt/distribution/distribution.hpp>

namespace mlt::detail {

/// Σₖ weightₖ Iₖ(time), or with `is_time_lost` the same for the integrals of the Iₖ up to that time.
struct IncidenceSum {
  Vector weights;
  double time;
  bool is_time_lost;

  /// What an event at an earlier time adds, but for its weight.
  double gain(double earlier) const { return is_time_lost ? time - earlier : 1; }
};

inline double checked_time(double time, bool is_horizon) {
  if (std::isnan(time) || (is_horizon && std::isinf(time)))
    refuse({"the '", is_horizon ? "horizon" : "time", "' of a prediction is ", time});
  return time;
}

/// The incidence of one cause out of `count`, or with `none` of all causes together.
inline IncidenceSum incidence_sum(Index count, Index cause, double time, bool is_time_lost) {
  IncidenceSum sum{filled(count, cause == none ? 1 : 0), checked_time(time, is_time_lost), is_time_lost};
  if (cause != none) sum.weights[cause] = 1;
  return sum;
}

class Incidences {
public:
  /// Takes a cause, a time, and the derivative by that cause's survivor function there.
  using Sensitivity = FunctionRef<void(Index, double, double)>;

  const std::vector<Distribution> causes;

  explicit Incidences(std::vector<Distribution> distributions) : causes(std::move(distributions)) {}
  virtual ~Incidences() = default;

  Index count() const { return std::ssize(causes); }

  virtual double survival(double time) const = 0;
  /// The horizon less all time lost, but without their cancellation.
  virtual double restricted_mean(double horizon) const = 0;
  virtual double operator()(const IncidenceSum& sum) const = 0;
  virtual void differentiate(const IncidenceSum& sum, Sensitivity add) const = 0;
  /// The time and the cause of a draw, or ∞ and `none`.
  virtual std::pair<double, Index> draw(FunctionRef<double()> uniform) const = 0;
};

} // namespace mlt::detail
