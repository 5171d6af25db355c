/// \file
/// How often a fit's central prediction intervals hold the responses.
#pragma once

#include <mlt/boosting/ensemble.hpp>
#include <mlt/boosting/summary.hpp>
#include <mlt/design/read_data.hpp>
#include <mlt/fit/fit.hpp>
#include <mlt/inference/diagnostics/uniform_rows.hpp>

namespace mlt::detail {

inline constexpr std::array coverage_levels{0.5, 0.8, 0.9, 0.95};

/// A discrete value fills a range of U = P(Y ≤ y | x), and counts by the part of that range which lies in the interval
/// (Czado, Gneiting and Held 2009). A truncated row is compared with the intervals of its truncated distribution.
inline std::vector<IntervalCoverage> discrete_coverage(const UniformRows& uniform, const RowCounts& counts) {
  std::vector<IntervalCoverage> result;
  for (const double level : coverage_levels) {
    double covered = 0;
    for (const UniformRow& row : uniform.rows) {
      const auto share_below = [&](double p) {
        const double u = std::lerp(row.truncation.lower, row.truncation.upper, p);
        if (u >= row.seen.upper) return 1.0;
        return u <= row.seen.lower ? 0 : (u - row.seen.lower) / (row.seen.upper - row.seen.lower);
      };
      covered += row.weight * (share_below((1 + level) / 2) - share_below((1 - level) / 2));
    }
    result.push_back({level, covered / counts.weight});
  }
  return result;
}

/// The calibration curve allows for censoring and truncation. A level is left out if right-censoring ends that curve
/// below the level's upper probability.
inline std::vector<IntervalCoverage> continuous_coverage(const UniformRows& uniform, const RowCounts& counts) {
  const auto [fitted, observed] = calibration_curve(uniform);
  const FeatureCurve share_below{{fitted.begin(), fitted.end()}, {observed.begin(), observed.end()}};
  std::vector<IntervalCoverage> result;
  for (const double level : coverage_levels)
    if (const double upper = (1 + level) / 2; upper <= share_below.knots.back() || counts.right_censored == 0)
      result.push_back({level, share_below(upper) - share_below(1 - upper)});
  return result;
}

/// `y` and `x` are the data of the fit.
inline std::vector<IntervalCoverage> interval_coverage(const Fit& fit, const Response& y, const Covariates& x) {
  const Design& design = *parameters_of(fit).design;
  const Dataset data = read_data(design, y, x);
  Engine engine(design, data);
  const UniformRows uniform(engine, parameters_of(fit));
  return design.space.is_discrete() ? discrete_coverage(uniform, fit.rows()) : continuous_coverage(uniform, fit.rows());
}

} // namespace mlt::detail
