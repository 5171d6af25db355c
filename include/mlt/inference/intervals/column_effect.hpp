/// \file
/// The effect of one column of numbers on a linear predictor.
#pragma once

#include <mlt/fit/summaries/effect_unit.hpp>
#include <mlt/inference/intervals/make_curve.hpp>
#include <mlt/inference/intervals/shift_part.hpp>

namespace mlt::detail {

/// The products of a term that read one column as numbers.
class ColumnEffect {
public:
  /// The term has no basis of the response, and may be null.
  ColumnEffect(const Design& design, const DesignTerm* term, const std::string& column)
      : column_(column), part_(design, term, [&](const Product& product) {
          return std::ranges::any_of(product, [&](const Atom& atom) {
            return std::ranges::count(inputs_of(atom), column) > 0 && (atom.derivation || !is_factor(atom));
          });
        }) {
    const Names inputs = part_.columns();
    is_additive_ = std::ranges::count(inputs, column) == std::ssize(inputs);
  }

  bool is_empty() const { return part_.is_empty(); }

  /// The effect at each value of the grid, centred on the rows of x and multiplied by `unit`.
  Curve curve(const Fit& fit, const EffectUnit& unit, const Column& grid, const Covariates& x, double level,
              bool simultaneous) const {
    const Design& design = *parameters_of(fit).design;
    const SparseRow centre = mean_over(x);
    const auto at = [&](double value) {
      SparseRow row = mean_at(value, x);
      add_multiple(row, -1, centre);
      if (row.empty()) return Differentiated{0};
      const Derived effect = unit.times({"", dot(row, fit.coefficients()), row});
      return Differentiated{effect.value, dense(standardised_row(design, effect.gradient), design.size)};
    };
    return make_curve(fit, grid, over_grid(grid, at), level, simultaneous, &unchanged);
  }

private:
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

  std::string column_;
  ShiftPart part_;
  bool is_additive_ = true;
};

} // namespace mlt::detail
