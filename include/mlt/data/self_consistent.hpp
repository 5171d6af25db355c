/// \file
/// The nonparametric estimate of a distribution on a row of cells, under any censoring and truncation.
#pragma once

#include <mlt/core/pack.hpp>

#include <numeric>

namespace mlt::detail {

/// Rows, or their truncation intervals. Cell k reaches from k to k + 1, and its mass is spread evenly over it.
struct CellRange {
  Interval ends;
  double weight;
};

/// For each cell, Σ weight · (the share of the cell that a range covers) / (the mass of that range).
inline std::vector<double> weight_per_mass(const std::vector<CellRange>& ranges, const std::vector<double>& masses) {
  const Index cells = std::ssize(masses);
  std::vector<double> beyond(cells + 1); // Sums from above, since late entry divides by a small upper tail.
  for (Index k = cells - 1; k >= 0; --k) beyond[k] = beyond[k + 1] + masses[k];
  std::vector<double> result(cells);
  std::vector<double> changes(cells + 1); // The change, from one cell to the next, in what whole cells get.
  for (const auto& [ends, weight] : ranges) {
    const Index first = std::min(static_cast<Index>(ends.lower), cells - 1);
    const Index last = std::max(first, static_cast<Index>(std::ceil(ends.upper)) - 1);
    if (first == last) {
      result[first] += weight / masses[first];
      continue;
    }
    const double head = static_cast<double>(first + 1) - ends.lower;
    const double tail = ends.upper - static_cast<double>(last);
    const double rate = weight / (head * masses[first] + (beyond[first + 1] - beyond[last]) + tail * masses[last]);
    result[first] += head * rate;
    result[last] += tail * rate;
    changes[first + 1] += rate;
    changes[last] -= rate;
  }
  double level = 0;
  for (Index k = 0; k < cells; ++k) result[k] += max(level += changes[k], 0);
  return result;
}

/// The masses of the cells, by Turnbull's iteration in the form of Efron and Petrosian (1999), from those of `prior`.
/// The prior is the weight of imagined rows in each cell, which keeps every mass positive.
inline std::vector<double> self_consistent(const std::vector<CellRange>& rows,
                                           const std::vector<CellRange>& truncations, const std::vector<double>& prior,
                                           int iterations) {
  const double imagined = std::accumulate(prior.begin(), prior.end(), 0.0);
  std::vector<double> masses = prior;
  multiply(masses.data(), 1 / imagined, std::ssize(masses));
  for (double change = 1; change > 1e-7 && iterations > 0; --iterations) {
    std::vector<double> next = weight_per_mass(rows, masses);
    const std::vector<double> exposure = weight_per_mass(truncations, masses);
    for (std::size_t k = 0; k < next.size(); ++k) next[k] = (next[k] * masses[k] + prior[k]) / (exposure[k] + imagined);
    multiply(next.data(), 1 / std::accumulate(next.begin(), next.end(), 0.0), std::ssize(next));
    change = 0;
    for (std::size_t k = 0; k < next.size(); ++k) change = max(change, abs(next[k] - masses[k]));
    masses = std::move(next);
  }
  return masses;
}

} // namespace mlt::detail
