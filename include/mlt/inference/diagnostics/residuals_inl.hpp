/// \file
/// The definitions for `residuals.hpp`.
#pragma once

#include <mlt/design/model_data.hpp>
#include <mlt/design/read_data.hpp>
#include <mlt/distribution/case.hpp>
#include <mlt/distribution/parameters.hpp>
#include <mlt/inference/residuals.hpp>
#include <mlt/likelihood/by_row.hpp>

namespace mlt {

namespace detail {

MLT_INLINE Vector by_distribution(const ConditionalDistribution& fitted, const Response& y, const Covariates& x,
                                  FunctionRef<double(const Distribution&, Interval)> residual) {
  const ModelData given = data_for(*parameters_of(fitted).design, y, x);
  const ConditionalDistribution model(as_observed(parameters_of(fitted)));
  const Design& design = *parameters_of(model).design;
  const Dataset data = read_data(design, given.y, given.x, {}, false);
  Vector result = filled(given.y.size());
  const auto counts = [&](Index row) { return data.y.counts(row); };
  for_each_case(parameters_of(model), given.x, given.y.size(), 1, counts, [&](Index row, Case one) {
    if (one.limit != nullptr && one.limit->cause == StratumLimit::Cause::unbounded) return;
    if (one.limit != nullptr && one.limit->cause == StratumLimit::Cause::diverging)
      one.limit = nullptr; // As it counts in the likelihood.
    const Interval truncation = data.y.truncation(row);
    Interval ends = data.y.cut(row, data.y.given(row));
    if (ends.lower <= design.space.start) ends.lower = -infinity; // As in the likelihood.
    result[row] = residual(
        distribution_at(model, one, row, Extrapolation::refuse).truncated(truncation.lower, truncation.upper), ends);
  });
  return result;
}

} // namespace detail

MLT_INLINE Vector score_residuals(const ConditionalDistribution& model, const Response& y, const Covariates& x) {
  const detail::Parameters& parameters = parameters_of(model);
  const detail::Dataset data = detail::read_data(*parameters.design, y, x);
  Vector result = detail::filled(data.y.size());
  detail::Engine engine(*parameters.design, data);
  visit_possible(engine, parameters.phi, [&](const detail::Predictors& at, const detail::LocalLanes& local) {
    const detail::Tile& tile = at.tile();
    for (Index i = 0; i < tile.rows.count; ++i)
      result[tile.rows[i]] += (tile.of_truncation ? -1 : 1) * local.first[at.layout().additive()][i];
  });
  return result;
}

MLT_INLINE Vector cox_snell_residuals(const ConditionalDistribution& model, const Response& y, const Covariates& x) {
  return detail::by_distribution(model, y, x, [](const Distribution& d, Interval ends) {
    const double from = d.cumulative_hazard(ends.lower);
    const double width = d.cumulative_hazard(ends.upper) - from;
    if (!(width > 0 && width < infinity)) return from;
    return from + (width < 1e-4 ? width / 2 - width * width / 12 : 1 - width / std::expm1(width));
  });
}

} // namespace mlt
