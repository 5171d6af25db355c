/// \file
/// How often a fit's central prediction intervals hold the responses.
#pragma once

#include <mlt/boosting/ensemble.hpp>
#include <mlt/boosting/summary.hpp>
#include <mlt/design/read_data.hpp>
#include <mlt/inference/calibration.hpp>
#include <mlt/inference/diagnostics/smooth_test.hpp>

namespace mlt::detail {

inline constexpr std::array coverage_levels{0.5, 0.8, 0.9, 0.95};

/// A discrete value fills a range of U = P(Y ≤ y | x), and counts by the part of that range which lies in the interval
/// (Czado, Gneiting and Held 2009). A truncated row is compared with the intervals of its truncated distribution.
inline std::vector<IntervalCoverage> discrete_coverage(const Fit& fit, const Response& y, const Covariates& x) {
  const Parameters& parameters = parameters_of(fit);
  const Dataset data = read_data(*parameters.design, y, x);
  Engine engine(*parameters.design, data);
  const UniformRows uniform(engine, parameters);
  std::vector<IntervalCoverage> result;
  for (const double level : coverage_levels) {
    double covered = 0;
    for (const UniformRow& row : uniform.rows) {
      const auto share_below = [&](double p) {
        const double u = std::lerp(row.truncation.lower, row.truncation.upper, p);
        return u >= row.seen.upper   ? 1
               : u <= row.seen.lower ? 0
                                     : (u - row.seen.lower) / (row.seen.upper - row.seen.lower);
      };
      covered += row.weight * (share_below((1 + level) / 2) - share_below((1 - level) / 2));
    }
    result.push_back({level, covered / fit.rows().weight});
  }
  return result;
}

/// The calibration curve allows for censoring and truncation. It ends where no row was followed further.
inline std::vector<IntervalCoverage> interval_coverage(const Fit& fit, const Response& y, const Covariates& x) {
  if (parameters_of(fit).design->space.is_discrete()) return discrete_coverage(fit, y, x);
  const Calibration found = calibration(fit, y, x);
  const FeatureCurve share_below{{found.fitted.begin(), found.fitted.end()},
                                 {found.observed.begin(), found.observed.end()}};
  std::vector<IntervalCoverage> result;
  for (const double level : coverage_levels)
    if (const double upper = (1 + level) / 2; upper <= share_below.knots.back() || fit.rows().right_censored == 0)
      result.push_back({level, share_below(upper) - share_below(1 - upper)});
  return result;
}

} // namespace mlt::detail
