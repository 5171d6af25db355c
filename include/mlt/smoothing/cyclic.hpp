/// \file
/// The automatic basis for a covariate that repeats itself.
#pragma once

#include <mlt/smoothing/automatic.hpp>

namespace mlt {

/// An automatic spline of a covariate whose effect repeats with a period, as in `smooth("hour", Cyclic(24))`. The curve
/// and its first two derivatives join up at the ends of the cycle, and any value is taken modulo the period. It cannot
/// be a basis of the response.
class Cyclic : public detail::SplineBasis {
public:
  /// A cycle of this length.
  explicit Cyclic(double period) : SplineBasis(shape_of(period)) {}

  /// \cond
  friend void place(Cyclic& basis, const detail::Placement& data) {
    check_phases_vary(data.variable, basis.shape().period());
    basis.reshape(detail::placed_shape(basis.shape(), data));
  }

  friend void limit_size(Cyclic& basis, Index most_functions) { basis.limit_functions(most_functions); }
  /// \endcond

private:
  static void check_phases_vary(const detail::Variable& variable, double period) {
    Interval phases = detail::empty_interval;
    variable.for_each_row(
        [&](Index row) { detail::widen(phases, detail::Spline::within_cycle(variable.limits(row).lower / period)); });
    phases = variable.communicator.hull(phases);
    if (phases.lower == phases.upper)
      detail::refuse(
          {"all values of a cyclic covariate are at the same point of its cycle: check the 'period' ", period});
  }

  static detail::SplineShape shape_of(double period) {
    if (!(period > 0 && period < infinity))
      detail::refuse({"the 'period' of a cyclic basis is ", period, ": it must be positive and finite"});
    return {.support = {0, period}, .add_component = &detail::add_smoothness, .is_cyclic = true};
  }
};

} // namespace mlt
