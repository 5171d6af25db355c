/// \file
/// The definitions for `smooth_effects.hpp`.
#pragma once

#include <mlt/fit/summaries/summarise.hpp>
#include <mlt/inference/intervals/make_curve.hpp>
#include <mlt/inference/intervals/shift_part.hpp>
#include <mlt/inference/smooth_effects.hpp>

namespace mlt {

namespace detail {

/// The products of a shift that read one column as numbers.
class ColumnEffect {
public:
  ColumnEffect(const Design& design, const std::string& column)
      : column_(column), part_(design, [&](const Product& product) {
          return std::ranges::any_of(product, [&](const Atom& atom) {
            return std::ranges::count(inputs_of(atom), column) > 0 && (atom.derivation || !is_factor(atom));
          });
        }) {
    if (part_.is_empty())
      refuse({"the shift has no term in a column of numbers '", column,
              "'. For an effect elsewhere in h, use mlt::effect_intervals, and for one on cure, mlt::cured_share"});
    const Names inputs = part_.columns();
    is_additive_ = std::ranges::count(inputs, column) == std::ssize(inputs);
  }

  /// The mean of its functions over some rows, as a row over all the user's coefficients.
  SparseRow mean_over(const Covariates& x) const {
    const Index rows = x[column_].size();
    if (rows == 0) refuse({"covariates: there are no rows to centre the effect of '", column_, "' on"});
    return part_.mean_over(x, rows);
  }

  /// The mean of its functions over some rows, with the column set to one value.
  SparseRow mean_at(double value, const Covariates& x) const {
    if (!std::isfinite(value)) refuse({"the 'grid' holds ", value, ", which is not finite"});
    Covariates changed{{column_, std::vector<double>(is_additive_ ? 1 : x[column_].size(), value)}};
    for (const std::string& name : x.names())
      if (name != column_ && !is_additive_) changed.add(name, x[name]);
    return mean_over(changed);
  }

private:
  std::string column_;
  ShiftPart part_;
  bool is_additive_ = true;
};

inline Curve smooth_curve(const Fit& fit, const std::string& column, const Column& grid, const Covariates& x,
                          double level, bool simultaneous) {
  const Design& design = *parameters_of(fit).design;
  const Vector& theta = fit.coefficients();
  const ColumnEffect effect(design, column);
  const SparseRow centre = effect.mean_over(x);
  const bool is_per_slope = reported_form(design, theta) == ModelForm::location_scale;
  const double factor = !is_per_slope ? 1 : (design.settings.sign == Sign::minus ? 1 : -1) / theta[1];
  const auto at = [&](double value) {
    SparseRow gradient;
    add_multiple(gradient, factor, effect.mean_at(value, x));
    add_multiple(gradient, -factor, centre);
    const double estimate = dot(gradient, theta);
    if (gradient.empty()) return Differentiated{0};
    if (is_per_slope) add_multiple(gradient, 1, {{1, -estimate / theta[1]}});
    return Differentiated{estimate, dense(standardised_row(design, gradient), design.size)};
  };
  return make_curve(fit, grid, over_grid(grid, at), level, simultaneous, &unchanged);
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
