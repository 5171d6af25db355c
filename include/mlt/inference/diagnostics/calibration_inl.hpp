/// \file
/// The definitions for `calibration.hpp`.
#pragma once

#include <mlt/data/self_consistent.hpp>
#include <mlt/inference/calibration.hpp>
#include <mlt/inference/diagnostics/smooth_test.hpp>

namespace mlt {

namespace detail {

/// A hundred cells reach as far as the rows do, and one more takes the rest.
inline Calibration calibration_curve(const UniformRows& rows) {
  constexpr Index count = 100;
  const Index cells = rows.reach < 1 ? count + 1 : count;
  const auto place = [&](double u) {
    return u <= rows.reach ? u / rows.reach * count : count + (u - rows.reach) / (1 - rows.reach);
  };
  std::vector<CellRange> seen;
  std::vector<CellRange> truncations{{{0, static_cast<double>(cells)}, 0}};
  for (Index k = 0; k < count; ++k) seen.push_back({{static_cast<double>(k), static_cast<double>(k + 1)}, 0});
  double weight = 0;
  for (const UniformRow& row : rows.rows) {
    if (row.weight == 0) continue;
    weight += row.weight;
    if (row.seen.lower == row.seen.upper && row.seen.upper <= rows.reach)
      seen[std::max<Index>(static_cast<Index>(std::ceil(place(row.seen.upper))), 1) - 1].weight += row.weight;
    else seen.push_back({{place(row.seen.lower), place(row.seen.upper)}, row.weight});
    if (row.truncation == Interval{0, 1}) truncations[0].weight += row.weight;
    else truncations.push_back({{place(row.truncation.lower), place(row.truncation.upper)}, row.weight});
  }
  // The estimate starts from the model, and stays there where no row says otherwise.
  std::vector<double> prior(cells, 1e-8 * weight * rows.reach / count);
  if (cells > count) prior.back() = 1e-8 * weight * (1 - rows.reach);
  const std::vector<double> masses = self_consistent(seen, truncations, prior, 500);
  Calibration result{filled(count + 1), filled(count + 1)};
  for (Index k = 1; k <= count; ++k) {
    result.fitted[k] = rows.reach * static_cast<double>(k) / count;
    result.observed[k] = min(result.observed[k - 1] + masses[k - 1], 1);
    result.distance = max(result.distance, abs(result.observed[k] - result.fitted[k]));
  }
  return result;
}

} // namespace detail

MLT_INLINE Calibration calibration(const Fit& fit, const Response& y, const Covariates& x) {
  const detail::Parameters& parameters = parameters_of(fit);
  if (parameters.design->size == 0)
    detail::refuse<Undetermined>({"the fit puts all probability on one value, so it has no calibration to show"});
  if (const detail::Component* const linking = parameters.design->components.with(&detail::Traits::links_rows))
    detail::refuse({"the calibration assumes independent rows, and ", linking->description(),
                    " make them dependent. Look at mlt::quantile_residuals of mlt::for_new_unit(fit)"});
  parameters.design->require_observed_predictions();
  const detail::Dataset data = detail::read_data(*parameters.design, y, x);
  detail::Engine engine(*parameters.design, data);
  const detail::UniformRows rows(engine, parameters);
  Calibration result = detail::calibration_curve(rows);
  result.test = detail::SmoothTest(fit, engine, rows).run();
  return result;
}

} // namespace mlt
