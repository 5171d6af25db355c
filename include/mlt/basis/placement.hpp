/// \file
/// What a basis may learn from the data, beyond their range.
#pragma once

#include <mlt/basis/spline.hpp>
#include <mlt/data/variable.hpp>
#include <mlt/error/any_error.hpp>

namespace mlt::detail {

/// A basis that leaves something to it has a friend `place(basis, placement)`.
struct Placement {
  Variable variable;
  const AnyError& error;
  Index most_spans;      ///< Between the knots of an automatic spline, so that its tensor stays small.
  Index asked_spans = 0; ///< If it is positive, an automatic spline takes so many spans.
};

/// The shape that the first process found, since others may round differently.
inline SplineShape agreed(SplineShape shape, const Communicator& communicator) {
  std::vector<double> singles{shape.ruler.centre, shape.ruler.scale, shape.level.value_or(0)};
  for (std::vector<double>* const numbers : {&singles, &shape.knots, &shape.stiffness, &shape.floors})
    agree(communicator, *numbers);
  shape.ruler.centre = singles[0];
  shape.ruler.scale = singles[1];
  if (shape.level) shape.level = singles[2];
  return shape;
}

} // namespace mlt::detail
