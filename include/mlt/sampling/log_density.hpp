/// \file
/// What a sampler asks of a distribution.
#pragma once

#include <mlt/core/types.hpp>

namespace mlt::detail {

/// An unnormalised density on the whole space. It serves one caller at a time.
class LogDensity {
public:
  virtual ~LogDensity() = default;
  /// Returns the log-density. Unless that is not finite, it also writes the gradient, which must have the right size.
  virtual double operator()(const Vector& x, Vector& gradient) = 0;
};

} // namespace mlt::detail
