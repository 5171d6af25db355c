/// \file
/// The definitions for `smooth_effects.hpp`.
#pragma once

#include <mlt/fit/summaries/summarise.hpp>
#include <mlt/inference/intervals/make_curve.hpp>
#include <mlt/inference/smooth_effects.hpp>

namespace mlt {

namespace detail {

/// The products of a shift that read one column, as a design of their own with the user's coefficients.
class ColumnEffect {
public:
  ColumnEffect(const Design& design, const std::string& column)
      : column_(column), part_(ModelSpec{.error = design.error}) {
    const DesignTerm* const shift = design.find(Role::shift);
    part_.terms.push_back({Role::shift});
    part_.settings.sign = Sign::plus;
    for (Index p = 0, k = 0; shift != nullptr && p < std::ssize(shift->products); k += size_of(shift->products[p++])) {
      const Product& product = shift->products[p];
      const auto reads_it = [&](const Atom& atom) { return atom.column == column && !is_factor(atom); };
      if (std::ranges::none_of(product, reads_it)) continue;
      is_additive_ = is_additive_ && std::ranges::all_of(product, reads_it);
      part_.terms[0].products.push_back(product);
      for (Index m = 0; m < size_of(product); ++m) coefficients_.push_back(shift->index(0, k + m));
    }
    if (coefficients_.empty())
      refuse({"the shift has no term in a column of numbers '", column,
              "'. For an effect elsewhere in h, use mlt::effect_intervals, and for one on cure, mlt::cured_share"});
    lay_out(part_);
  }

  /// The mean of its functions over some rows, as a row over all the user's coefficients.
  SparseRow mean_over(const Covariates& x) const {
    const Index rows = x[column_].size();
    if (rows == 0) refuse({"covariates: there are no rows to centre the effect of '", column_, "' on"});
    Vector means = filled(part_.size);
    for_each_case(part_, {}, x, rows, 1, &every_row, [&](Index /*row*/, const Case& one) {
      add_multiple(means, 1 / static_cast<double>(rows), one.functions[0]);
    });
    SparseRow row = sparse(means.data(), means.size());
    for (SparseEntry& entry : row) entry.index = coefficients_[entry.index];
    return row;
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
  Design part_;
  std::vector<Index> coefficients_;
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
