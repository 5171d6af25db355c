/// \file
/// An estimated curve with its confidence limits.
#pragma once

#include <mlt/core/types.hpp>

namespace mlt {

/// Estimates on a grid, with pointwise intervals or a simultaneous band.
struct Curve {
  Vector grid;     ///< As it was given.
  Vector estimate; ///< The estimates.
  Vector lower;    ///< The lower limits.
  Vector upper;    ///< The upper limits.
  /// False where the data do not determine the variance. The limits there are the quantity's whole range.
  std::vector<bool> determined;
  double critical_value = 0; ///< How many standard errors the limits lie out, on the scale on which they are made.
  /// The standard errors of the estimates, by the delta method. They are ∞ where the variance is not determined.
  Vector standard_error{};
};

} // namespace mlt
