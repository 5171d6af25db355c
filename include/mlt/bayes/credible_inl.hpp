/// \file
/// The definitions for `credible.hpp`.
#pragma once

#include <mlt/bayes/credible.hpp>
#include <mlt/distribution/case.hpp>
#include <mlt/sampling/mixing.hpp>

namespace mlt {

namespace detail {

/// How many draws a band may leave out at each end of each point. `values` has a column for each point.
inline Index band_rank(const Matrix& values, const std::vector<std::vector<double>>& sorted, double level) {
  std::vector<Index> depths(values.rows(), values.rows() / 2); // How many draws lie beyond each curve, where fewest do.
  for (Index i = 0; i < values.cols(); ++i) {
    for (Index s = 0; s < values.rows(); ++s) {
      const auto [begin, end] = std::equal_range(sorted[i].begin(), sorted[i].end(), values(s, i));
      depths[s] = std::min({depths[s], end - sorted[i].begin() - 1, sorted[i].end() - begin - 1});
    }
  }
  std::ranges::sort(depths);
  return std::min(depths[static_cast<Index>((1 - level) * static_cast<double>(values.rows()))],
                  (values.rows() - 1) / 2);
}

MLT_INLINE Curve credible_curve(const Posterior& posterior, CurveAt curve, const Column& grid, double level,
                                bool simultaneous) {
  check_level(level);
  if (grid.is_categorical()) refuse({"the 'grid' holds labels: give the index of each level instead, counting from 0"});
  Matrix values(posterior.size(), grid.size());
  std::vector<std::vector<double>> sorted(grid.size());
  for (Index s = 0; s < posterior.size(); ++s) {
    const Vector own = curve(posterior[s]);
    if (own.size() != grid.size())
      refuse({"the 'curve' has ", own.size(), " points, but the 'grid' has ", grid.size()});
    for (Index i = 0; i < own.size(); ++i) {
      if (std::isnan(own[i])) refuse({"the 'curve' is NaN at point ", i, " of draw ", s});
      sorted[i].push_back(own[i]);
      values(s, i) = own[i];
    }
  }
  for (std::vector<double>& own : sorted) std::ranges::sort(own);
  const Index rank = simultaneous ? band_rank(values, sorted, level) : 0;
  const Vector blank(grid.size());
  Curve result{to_vector(grid), blank, blank, blank, std::vector<bool>(grid.size(), true), 0, blank};
  for (Index i = 0; i < grid.size(); ++i) {
    result.estimate[i] = sorted_quantile(sorted[i], 0.5);
    result.lower[i] = simultaneous ? sorted[i][rank] : sorted_quantile(sorted[i], (1 - level) / 2);
    result.upper[i] = simultaneous ? sorted[i].rbegin()[rank] : sorted_quantile(sorted[i], (1 + level) / 2);
    result.standard_error[i] = sorted[i].front() == sorted[i].back() ? 0 : mean_and_deviation(sorted[i]).second;
  }
  return result;
}

inline Curve credible_curve(const Posterior& posterior, Quantity quantity, const Column& grid, const Row& row,
                            double level, bool simultaneous) {
  if (quantity == Quantity::mean)
    return credible_curve(posterior, Quantity::restricted_mean, mean_horizon(), row, level, simultaneous);
  const Case one = case_of(parameters_of(posterior), row);
  const auto curve = [&](const ConditionalDistribution& model) {
    const Distribution d = distribution_at(model, one, -1, Extrapolation::refuse);
    Vector values(grid.size());
    for (Index i = 0; i < grid.size(); ++i) values[i] = quantity_at(d, quantity, grid[i]);
    return values;
  };
  return credible_curve(posterior, curve, grid, level, simultaneous);
}

} // namespace detail

MLT_INLINE Curve credible_intervals(const Posterior& posterior, Quantity quantity, const Column& grid, const Row& row,
                                    double level) {
  return detail::credible_curve(posterior, quantity, grid, row, level, false);
}

MLT_INLINE Curve credible_band(const Posterior& posterior, Quantity quantity, const Column& grid, const Row& row,
                               double level) {
  return detail::credible_curve(posterior, quantity, grid, row, level, true);
}

} // namespace mlt
