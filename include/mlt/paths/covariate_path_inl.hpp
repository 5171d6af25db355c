/// \file
/// The definitions for `covariate_path.hpp`.
#pragma once

#include <mlt/inference/bands.hpp>
#include <mlt/inference/intervals/curve_from_h.hpp>
#include <mlt/mixed/component.hpp>
#include <mlt/mixed/group_target.hpp>
#include <mlt/paths/covariate_path.hpp>
#include <mlt/paths/path_gradients.hpp>

namespace mlt {

namespace detail {

inline std::vector<CovariatePath::Period> periods_of(const Column& starts, const Covariates& x) {
  if (starts.is_categorical()) refuse({"the 'starts' of a path are times, not labels"});
  if (!x.names().empty() && x.size() != starts.size())
    refuse({"the path has ", starts.size(), " 'starts', but ", x.size(), " rows of covariates"});
  std::vector<CovariatePath::Period> periods;
  for (Index i = 0; i < starts.size(); ++i) periods.push_back({starts[i], Row(x, i)});
  return periods;
}

/// The interval of a quantile has the times at which the interval of the distribution function covers p.
inline Curve path_quantiles(const Fit& fit, const PathGradients& gradients, const Column& grid, double level) {
  const Distribution& whole = gradients.distribution();
  const auto estimate = [&](double p) { return Differentiated{whole.quantile(p)}; };
  Curve curve = make_curve(fit, grid, over_grid(grid, estimate), level, false, &unchanged);
  const auto error_of = [&](const Differentiated& z) {
    return z.gradient.size() == 0 ? 0 : state_of(fit).standard_error(z.gradient).value_or(infinity);
  };
  for (Index i = 0; i < grid.size(); ++i) {
    if (grid[i] == 0 || grid[i] == 1) continue;
    const double y = curve.estimate[i];
    const auto limit = [&](Interval range, double errors) {
      return first_where(range, [&](double time) {
        const Differentiated z = gradients.log_cumulative_hazard(time);
        return z.value + errors * error_of(z) >= MinExtremeValue::quantile(grid[i]);
      });
    };
    curve.lower[i] = limit({whole.quantile(0), y}, curve.critical_value);
    curve.upper[i] = limit({y, infinity}, -curve.critical_value);
    const double error = std::isinf(y) ? infinity : error_of(gradients.log_cumulative_hazard(y));
    curve.determined[i] = error < infinity;
    curve.standard_error[i] = error == infinity     ? infinity
                              : whole.is_discrete() ? (curve.upper[i] - curve.lower[i]) / (2 * curve.critical_value)
                                                    : error / whole.transformation_slope(y);
  }
  return curve;
}

} // namespace detail

MLT_INLINE CovariatePath::CovariatePath(std::vector<Period> periods) : periods_(std::move(periods)) {
  if (periods_.empty()) detail::refuse({"a path needs at least one period"});
  for (std::size_t i = 0; i < periods_.size(); ++i)
    if (const double start = periods_[i].start; !(start < infinity) || (i > 0 && !(start > periods_[i - 1].start)))
      detail::refuse({"the starts of a path must be increasing times, but that of period ", i, " is ", start});
}

MLT_INLINE CovariatePath::CovariatePath(const Column& starts, const Covariates& x)
    : CovariatePath(detail::periods_of(starts, x)) {}

MLT_INLINE Distribution along_path(const ConditionalDistribution& model, const CovariatePath& path,
                                   Extrapolation extrapolation) {
  using namespace detail;
  const Parameters& parameters = parameters_of(model);
  if (path.periods().size() > 1 && has_group_target(parameters.target, GroupTarget::new_group))
    refuse({"a path cannot average over the random effects of a new unit, since the hazard would then depend on the "
            "earlier periods. Use mlt::for_typical_unit or mlt::for_known_unit"});
  std::vector<double> starts;
  std::vector<Distribution> wholes;
  for (const auto& [start, row] : path.periods()) {
    starts.push_back(start);
    try {
      wholes.push_back(model.given(row, extrapolation));
    } catch (const BadInput& error) {
      refuse({"in period ", wholes.size(), " of the path, ", error.what()});
    }
  }
  const auto h = std::make_shared<const PathTransformation>(std::move(starts), wholes);
  return {h, std::make_shared<const PathError>(h->log_cured_share())};
}

MLT_INLINE Curve path_intervals(const Fit& fit, Quantity quantity, const Column& grid, const CovariatePath& path,
                                double level) {
  using namespace detail;
  if (quantity == Quantity::mean) {
    Curve mean = path_intervals(fit, Quantity::restricted_mean, mean_horizon(), path, level);
    limit_to_range(mean, along_path(fit, path));
    return mean;
  }
  const PathGradients gradients(fit, path, along_path(fit, path));
  const auto curve = [&](Differentiated (PathGradients::*estimate)(double) const,
                         FunctionRef<Transformed(double)> map) {
    return make_curve(fit, grid, over_grid(grid, [&](double y) { return (gradients.*estimate)(y); }), level, false,
                      map);
  };
  const TruncatedError error(error_of(gradients.distribution()));
  const auto from_rate = [&](double logarithm) {
    return from_logarithm(min(logarithm, gradients.distribution().is_discrete() ? 0 : infinity));
  };
  switch (quantity) {
  case Quantity::quantile: return path_quantiles(fit, gradients, grid, level);
  case Quantity::restricted_mean: return curve(&PathGradients::restricted_mean, &unchanged);
  case Quantity::hazard: return curve(&PathGradients::log_hazard, from_rate);
  case Quantity::density: return curve(&PathGradients::log_density, from_rate);
  default:
    return curve(&PathGradients::log_cumulative_hazard, [&](double z) { return quantity_at(quantity, error, z); });
  }
}

} // namespace mlt
