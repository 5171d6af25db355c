/// \file
/// The distribution of one variable in the data, from which a basis takes its knots.
#pragma once

#include <mlt/core/special.hpp>
#include <mlt/data/census.hpp>
#include <mlt/data/observations.hpp>
#include <mlt/data/ranks.hpp>
#include <mlt/data/segments.hpp>
#include <mlt/data/self_consistent.hpp>
#include <mlt/data/take_census.hpp>

namespace mlt::detail {

/// A step of an estimated distribution function.
struct Step {
  double value;
  double below; ///< The probability below the step.
  double above;
  bool is_tied; ///< Whether the step is that of several rows at this very value.
};

/// The response or a covariate, over the rows of all processes that count. It borrows all that it has.
struct Variable {
  const Observations& y;
  const Segments& segments;
  const Census& census;
  const Communicator& communicator;
  const Column* covariate; ///< Null for the response.
  const std::string& name;
  Interval range;

  double start = -infinity; ///< A lower limit at or below it is none.

  Interval limits(Index row) const {
    if (covariate != nullptr) return {(*covariate)[row], (*covariate)[row]};
    const Interval points = y.points(row, false);
    return {points.lower <= start ? -infinity : points.lower, points.upper};
  }

  template <class Use>
  void for_each_row(const Use& use) const {
    for (const Segment& segment : segments)
      for (Index entry = 0; entry < segment.informative; ++entry) use(segment.row(entry));
  }

  /// The ranks of the values that are not right-censored. The two ends of an interval share its weight. Unless they are
  /// `weighted`, only the frequencies count.
  Ranks ranks(bool weighted) const {
    std::vector<Ranks::Entry> entries;
    entries.reserve(static_cast<std::size_t>(informative_rows(segments)));
    const bool has_events = covariate != nullptr || census.rows.right_censored < census.rows.informative();
    for_each_row([&](Index row) {
      const auto [lower, upper] = limits(row);
      const double weight = weighted ? y.weight(row) : y.frequency(row);
      if (upper == infinity && (has_events || lower == -infinity)) return;
      if (kind_of({lower, upper}) != RowKind::interval) entries.push_back({upper < infinity ? upper : lower, weight});
      else entries.insert(entries.end(), {{lower, weight / 2}, {upper, weight / 2}});
    });
    return {std::move(entries), communicator};
  }

  double frequency_unit() const {
    return y.frequency_unit(census.rows.weight / static_cast<double>(census.rows.informative()));
  }

  /// How many observations are not right-censored, and at least 1.
  double events() const {
    double count = 0;
    for_each_row([&](Index row) { count += limits(row).upper < infinity ? y.frequency(row) : 0; });
    return max(1, communicator.total(count) / frequency_unit());
  }

  /// The sum of the frequencies.
  double observations() const {
    double count = 0;
    for_each_row([&](Index row) { count += y.frequency(row); });
    return communicator.total(count);
  }

  /// The mean weight of one observation.
  double mean_weight() const { return census.rows.weight / observations() * frequency_unit(); }

  /// The factor by which the weights overstate the information in the rows. It is 1 for whole frequencies.
  double dispersion() const {
    if (!y.columns().weights) return 1;
    std::array<double, 2> sums{};
    for_each_row([&](Index row) {
      const double share = y.weight(row) / census.rows.weight;
      sums = {sums[0] + share * (y.weight(row) / y.frequency(row)), sums[1] + share};
    });
    communicator.sum(sums.data(), 2);
    return sums[0] / sums[1] * frequency_unit();
  }

  /// The nonparametric estimate, at about a hundred values of the data: see `pick_values`.
  std::vector<Step> steps() const {
    const std::vector<double> grid = pick_values();
    const Index cells = std::ssize(grid) + 1; // Cell k ends at value k of the grid.
    std::vector<double> tallies(2 * cells * cells +
                                cells); // Tables of the rows, of their truncation intervals, and of the exact values.
    const auto tally = [&](Index table, Interval ends, double weight) {
      const Index last = count_up_to(grid.data(), cells - 1, SampleSpace::just_below(ends.upper));
      const Index first =
          ends.lower == ends.upper ? last : std::min(count_up_to(grid.data(), cells - 1, ends.lower), last);
      tallies[(table * cells + first) * cells + last] += weight;
      if (ends.lower == ends.upper && last + 1 < cells && ends.upper == grid[last])
        tallies[2 * cells * cells + last] += weight;
    };
    const bool truncated = covariate == nullptr && y.is_truncated();
    for_each_row([&](Index row) {
      tally(0, limits(row), y.weight(row));
      if (truncated) tally(1, y.points(row, true), y.weight(row));
      else tallies[cells * cells + cells - 1] += y.weight(row);
    });
    communicator.sum(tallies.data(), std::ssize(tallies));

    // A spell that is censored where another enters cancels that truncation, so splitting a spell changes nothing.
    for (Index first = 1; first < cells; ++first) {
      double& censored = tallies[first * cells + cells - 1];
      double& entering = tallies[(cells + first) * cells + cells - 1];
      const double both = min(censored, entering);
      censored -= both;
      entering -= both;
    }
    std::array<std::vector<CellRange>, 2> ranges;
    for (Index i = 0; i < 2 * cells * cells; ++i) {
      const Index first = i / cells % cells;
      const Interval ends{static_cast<double>(first), static_cast<double>(i % cells + 1)};
      if (tallies[i] > 0) ranges[i < cells * cells ? 0 : 1].push_back({ends, tallies[i]});
    }
    const double row = mean_weight();
    const std::vector<double> prior(cells, row / static_cast<double>(cells));
    const std::vector<double> masses = self_consistent(ranges[0], ranges[1], prior, 50);
    std::vector<Step> result;
    double below = 0;
    for (Index k = 0; k + 1 < cells; below += masses[k++]) {
      const double own = tallies[2 * cells * cells + k];
      result.push_back({grid[k], below, 0, own > 1.5 * row && own > 0.9 * tallies[k * cells + k]});
    }
    double above = 0;
    for (Index k = cells - 2; k >= 0; --k) result[k].above = above += masses[k + 1];
    return result;
  }

private:
  /// The values of the grid lie evenly in normal scores. The last limit and the edges of wide gaps are among them too.
  std::vector<double> pick_values() const {
    const Ranks all = ranks(true);
    std::vector<double> weights{0, all.weight()};
    for (int k = -60; k <= 60; ++k) weights.push_back(all.weight() * normal_survival(k / 15.0));
    std::vector<double> grid = all.reaching(std::move(weights));
    sort_distinct(grid);
    for (std::size_t k = 1, count = grid.size(); k < count; ++k) {
      const double width = grid[k] - grid[k - 1];
      if ((k > 1 && width < 10 * (grid[k - 1] - grid[k - 2])) ||
          (k + 1 < count && width < 10 * (grid[k + 1] - grid[k])))
        continue;
      const Interval gap = all.neighbours(grid[k - 1] + width / 2);
      grid.insert(grid.end(), {gap.lower, gap.upper});
    }
    grid.push_back(range.upper);
    sort_distinct(grid);
    return grid;
  }
};

} // namespace mlt::detail
