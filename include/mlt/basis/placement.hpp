/// \file
/// What a basis may learn from the data, beyond their range.
#pragma once

#include <mlt/data/variable.hpp>
#include <mlt/error/any_error.hpp>

namespace mlt::detail {

/// A basis that leaves something to it has a friend `place(basis, placement)`.
struct Placement {
  Variable variable;
  const AnyError& error;
  Index most_spans; ///< Between the knots of an automatic spline, so that its tensor stays small.
};

} // namespace mlt::detail
