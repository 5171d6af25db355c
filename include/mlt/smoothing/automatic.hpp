/// \file
/// The basis that needs no tuning.
#pragma once

#include <mlt/basis/splines.hpp>

namespace mlt {

namespace detail {

void add_smoothness(ModelSpec& spec);
SplineShape placed_shape(const SplineShape& open, const Placement& data);

} // namespace detail

/// A cubic B-spline that takes its axis, its knots and its smoothness from the data. It is a basis of the response, as
/// in `cox(Automatic(), …)`, or of a covariate, as in `smooth("age", Automatic())`, and a factor of any tensor. The fit
/// penalises its departure from a line, with a weight that maximises the marginal likelihood, and keeps its standard
/// errors. As the basis of a response it always rises. For ordinal and binary rows it stands for `UnitVector`.
class Automatic : public detail::SplineBasis {
public:
  /// An automatic basis that also chooses its axis.
  Automatic() : SplineBasis({.add_component = &detail::add_smoothness, .is_axis_open = true}) {}

  /// On this axis: `Axis::asinh`, say, for a response that may be negative although none of the data are.
  explicit Automatic(Axis axis) : SplineBasis({.ruler = {axis}, .add_component = &detail::add_smoothness}) {}

  /// \cond
  friend void place(Automatic& basis, const detail::Placement& data) {
    basis.reshape(detail::placed_shape(basis.shape(), data));
  }

  friend void limit_size(Automatic& basis, Index most_functions) { basis.limit_functions(most_functions); }
  /// \endcond
};

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/smoothing/automatic_inl.hpp>
#endif
