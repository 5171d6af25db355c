/// \file
/// Pareto-smoothed importance sampling, after Vehtari, Simpson, Gelman, Yao and Gabry (2024).
#pragma once

#include <mlt/core/pack.hpp>

#include <algorithm>
#include <numeric>
#include <vector>

namespace mlt::detail {

/// A generalised Pareto distribution that starts at 0.
struct Pareto {
  double shape;
  double scale;

  double quantile(double p) const { return scale * expm1(-shape * log1p(-p)) / shape; }
};

/// Zhang and Stephens' (2009) posterior mean on a grid, for sorted values. The shape is then drawn towards ½, with
/// the weight of ten values.
inline Pareto fit_pareto(const std::vector<double>& values) {
  const auto count = static_cast<double>(values.size());
  const auto shape_at = [&](double rate) {
    double sum = 0;
    for (const double value : values) sum += log1p(-rate * value);
    return sum / count;
  };
  const double quartile = values[(values.size() + 2) / 4 - 1];
  std::vector<double> rates(30 + static_cast<std::size_t>(std::sqrt(count)));
  std::vector<double> profile;
  for (double& rate : rates) {
    const double share = (static_cast<double>(profile.size()) + 0.5) / static_cast<double>(rates.size());
    rate = 1 / values.back() + (1 - 1 / std::sqrt(share)) / (3 * quartile);
    const double shape = shape_at(rate);
    profile.push_back(count * (log(-rate / shape) - shape - 1));
  }
  const double top = std::ranges::max(profile);
  for (double& weight : profile) weight = exp(weight - top);
  const double rate =
      dot(profile.data(), rates.data(), std::ssize(rates)) / std::accumulate(profile.begin(), profile.end(), 0.0);
  const double shape = shape_at(rate);
  return {(count * shape + 5) / (count + 10), -shape / rate};
}

/// Puts the expected order statistics of a Pareto tail in the place of the largest of some sorted log-ratios, of
/// which the last is 0. Returns the tail's shape: ∞ if it cannot be found, and −∞ if the tail is flat.
inline double smooth_tail(std::vector<double>& log_ratios) {
  const auto draws = static_cast<double>(log_ratios.size());
  const double length = std::ceil(min(draws / 5, 3 * std::sqrt(draws)));
  if (length < 5) return infinity;
  const auto tail = log_ratios.end() - static_cast<Index>(length);
  if (*tail > -1e-12) return -infinity;
  const double threshold = exp(tail[-1]);
  std::vector<double> excesses;
  for (auto ratio = tail; ratio != log_ratios.end(); ++ratio) excesses.push_back(exp(*ratio) - threshold);
  const Pareto tail_fit = fit_pareto(excesses);
  if (!std::isfinite(tail_fit.shape + tail_fit.scale)) return infinity;
  for (Index i = 0; i < std::ssize(excesses); ++i)
    tail[i] = min(0, log(threshold + tail_fit.quantile((static_cast<double>(i) + 0.5) / length)));
  return tail_fit.shape;
}

} // namespace mlt::detail
