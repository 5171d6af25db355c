/// \file
/// The definitions for `prediction_error.hpp`.
#pragma once

#include <mlt/design/model_data.hpp>
#include <mlt/report/outcomes.hpp>
#include <mlt/report/prediction_error.hpp>

namespace mlt {

namespace detail {

inline double area_under_roc(double time, std::vector<Outcome>& outcomes) {
  std::ranges::sort(outcomes, {}, &Outcome::predicted);
  double cases = 0;
  double controls = 0;
  double area = 0;
  for (auto next = outcomes.begin(); next != outcomes.end();) {
    const double cases_before = cases;
    const double controls_before = controls;
    for (const double tied = next->predicted; next != outcomes.end() && next->predicted == tied; ++next)
      (next->has_ended ? cases : controls) += next->share;
    area += (cases - cases_before) * (controls + controls_before) / 2;
  }
  if (!(cases > 0 && controls > 0))
    refuse<Undetermined>({"the AUC is not determined at ", time, ", since ", cases > 0 ? "every" : "no",
                          " row has had its event by then. Leave that time out of the 'grid'"});
  return min(area / (cases * controls), 1);
}

} // namespace detail

MLT_INLINE Vector brier_score(const ConditionalDistribution& model, const Column& grid, const Response& y,
                              const Covariates& x, const PredictOptions& options) {
  const ModelData given = detail::data_for(*parameters_of(model).design, y, x);
  const auto score = [](double /*time*/, const std::vector<detail::Outcome>& outcomes) {
    double total = 0;
    for (const auto& [predicted, share, has_ended] : outcomes)
      total += share / std::pow(1 + std::exp(has_ended ? predicted : -predicted), 2);
    return total;
  };
  return detail::Outcomes(model, given.y, "the Brier score").over(grid, given.x, options, score);
}

MLT_INLINE double integrated_brier_score(const ConditionalDistribution& model, const Column& grid, const Response& y,
                                         const Covariates& x, const PredictOptions& options) {
  if (grid.size() < 2) detail::refuse({"an integral needs a 'grid' of at least 2 points, and this has ", grid.size()});
  for (Index k = 1; k < grid.size(); ++k)
    if (!(grid[k] > grid[k - 1] && grid[k] - grid[0] < infinity))
      detail::refuse({"the 'grid' must be finite and increase, but ", grid[k], " follows ", grid[k - 1]});
  const Vector scores = brier_score(model, grid, y, x, options);
  double area = 0;
  for (Index k = 1; k < grid.size(); ++k) area += (grid[k] - grid[k - 1]) * (scores[k] + scores[k - 1]) / 2;
  return area / (grid[grid.size() - 1] - grid[0]);
}

MLT_INLINE Vector time_dependent_auc(const ConditionalDistribution& model, const Column& grid, const Response& y,
                                     const Covariates& x, const PredictOptions& options) {
  const ModelData given = detail::data_for(*parameters_of(model).design, y, x);
  return detail::Outcomes(model, given.y, "the AUC").over(grid, given.x, options, &detail::area_under_roc);
}

} // namespace mlt
