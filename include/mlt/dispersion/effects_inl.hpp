/// \file
/// The definitions for `effects.hpp`.
#pragma once

#include <mlt/dispersion/component.hpp>
#include <mlt/dispersion/effects.hpp>
#include <mlt/inference/intervals/column_effect.hpp>

namespace mlt {

namespace detail {

inline Curve dispersion_curve(const Fit& fit, const std::string& column, const Column& grid, const Covariates& x,
                              double level, bool simultaneous) {
  const Design& design = *parameters_of(fit).design;
  const Index t = design.term_of(Dispersion::key);
  const ColumnEffect effect(design, t == none ? nullptr : &design.terms[t], column);
  if (effect.is_empty()) refuse({"the model has no dispersion term in a column of numbers '", column, "'"});
  return effect.curve(fit, {}, grid, x, level, simultaneous);
}

} // namespace detail

MLT_INLINE Curve dispersion_intervals(const Fit& fit, const std::string& column, const Column& grid,
                                      const Covariates& x, double level) {
  return detail::dispersion_curve(fit, column, grid, x, level, false);
}

MLT_INLINE Curve dispersion_band(const Fit& fit, const std::string& column, const Column& grid, const Covariates& x,
                                 double level) {
  return detail::dispersion_curve(fit, column, grid, x, level, true);
}

} // namespace mlt
