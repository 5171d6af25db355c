/// \file
/// What the optimiser asks of a function.
#pragma once

#include <mlt/core/arrowhead.hpp>
#include <mlt/core/function_ref.hpp>

namespace mlt::detail {

/// How much to compute. Each includes those before it.
enum class Derivatives { value, gradient, hessian };

struct Evaluation {
  double value = 0; ///< Not finite outside the function's domain.
  double noise = 0; ///< The size of the value's rounding error.
  Vector gradient;
  Arrowhead hessian;
  double approximation = 0; ///< The size of the error that its integrals leave in the value.
  double resolution = 0;    ///< A step that promises less than this follows nothing but the errors of the derivatives.
};

/// Writes the parts that were asked for, and leaves the others alone.
using Objective = FunctionRef<void(const Vector&, Derivatives, Evaluation&)>;

/// Far out, a truncated row is the difference of two huge logarithms. A point at which the rounding error exceeds this
/// share of the value has lost half its digits, and counts as outside the domain.
inline constexpr double max_relative_noise = 1e-8;

} // namespace mlt::detail
