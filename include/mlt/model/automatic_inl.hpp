/// \file
/// The definitions for `automatic.hpp`.
#pragma once

#include <mlt/basis/automatic_shape.hpp>
#include <mlt/fit/smoothness.hpp>
#include <mlt/model/automatic.hpp>

namespace mlt::detail {

MLT_INLINE const Tuner* tuner() {
  static constexpr Tuner functions{[](Design& design, Estimator& estimator, const Vector* start) {
                                     design.dispersion = dispersion_of(estimator.engine().data());
                                     return SmoothnessSearch(design, estimator).run(start);
                                   },
                                   &describe_smooths};
  return &functions;
}

MLT_INLINE SplineShape placed_shape(const SplineShape& open, const Placement& data) {
  return open.knots.empty() ? automatic_shape(open, data) : open;
}

} // namespace mlt::detail
