/// \file
/// The definitions for `automatic.hpp`.
#pragma once

#include <mlt/smoothing/automatic.hpp>
#include <mlt/smoothing/automatic_shape.hpp>
#include <mlt/smoothing/component.hpp>
#include <mlt/smoothing/component_inl.hpp>

namespace mlt::detail {

MLT_INLINE void add_smoothness(ModelSpec& spec) { spec.components.add<Smoothness>(); }

MLT_INLINE SplineShape placed_shape(const SplineShape& open, const Placement& data) {
  return open.knots.empty() ? automatic_shape(open, data) : open;
}

} // namespace mlt::detail
