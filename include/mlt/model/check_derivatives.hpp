/// \file
/// Checks a basis or an error distribution of one's own against finite differences.
#pragma once

#include <mlt/basis/any_basis.hpp>
#include <mlt/data/column.hpp>
#include <mlt/error/any_error.hpp>

namespace mlt {

/// What `check_derivatives` found.
struct DerivativeCheck {
  double largest_error = 0; ///< Relative to the size of the functions that were compared.
  std::string worst{};      ///< What had it and where, with both numbers.

  /// Whether that error is as small as finite differences allow.
  bool passed() const { return largest_error < 1e-6; }
};

/// Compares a basis's derivatives with differences of its values, and its intercept and `transform` with its values.
/// Choose points at which it is smooth.
DerivativeCheck check_derivatives(const AnyBasis& basis, const Column& points);

/// Compares the derivatives of an error distribution with differences, and checks that its density, tails and
/// quantiles belong together. The points are by default its quantiles from 0.001 to 0.999.
DerivativeCheck check_derivatives(const AnyError& error, Column points = {});

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/model/check_derivatives_inl.hpp>
#endif
