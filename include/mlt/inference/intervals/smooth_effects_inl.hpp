/// \file
/// The definitions for `smooth_effects.hpp`.
#pragma once

#include <mlt/fit/summaries/summarise.hpp>
#include <mlt/inference/intervals/column_effect.hpp>
#include <mlt/inference/smooth_effects.hpp>

namespace mlt {

namespace detail {

inline Curve smooth_curve(const Fit& fit, const std::string& column, const Column& grid, const Covariates& x,
                          double level, bool simultaneous) {
  const Design& design = *parameters_of(fit).design;
  const Vector& theta = fit.coefficients();
  const ColumnEffect effect(design, design.find(Role::shift), column);
  if (effect.is_empty())
    refuse({"the shift has no term in a column of numbers '", column,
            "'. For an effect elsewhere, use mlt::effect_intervals, mlt::dispersion_intervals or mlt::cured_share"});
  return effect.curve(fit, effect_unit(design, reported_form(design, theta), theta), grid, x, level, simultaneous);
}

} // namespace detail

MLT_INLINE Curve smooth_intervals(const Fit& fit, const std::string& column, const Column& grid, const Covariates& x,
                                  double level) {
  return detail::smooth_curve(fit, column, grid, x, level, false);
}

MLT_INLINE Curve smooth_band(const Fit& fit, const std::string& column, const Column& grid, const Covariates& x,
                             double level) {
  return detail::smooth_curve(fit, column, grid, x, level, true);
}

} // namespace mlt
