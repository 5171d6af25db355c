/// \file
/// What a response holds: counts of rows, and ranges.
#pragma once

#include <mlt/core/team.hpp>

#include <array>

namespace mlt {

/// The rows of a fit by kind. The first four and `uninformative` and `zero_weight` add up to `total`.
struct RowCounts {
  Index exact = 0;             ///< One value, count or level.
  Index left_censored = 0;     ///< Only an upper limit.
  Index right_censored = 0;    ///< Only a lower limit.
  Index interval_censored = 0; ///< Both limits, or a range of counts or levels.
  Index uninformative = 0;     ///< Certain under any model: censored to the whole line, or at the moment of entry.
  Index zero_weight = 0;       ///< Weight 0.
  Index truncated = 0;         ///< Those of the first four that are truncated too.
  Index total = 0;             ///< All rows.
  double weight = 0;           ///< The sum of the weights of the first four. With frequencies, the sample size.

  /// The rows that carry information.
  Index informative() const { return exact + left_censored + right_censored + interval_censored; }
};

namespace detail {

inline constexpr std::array row_counters{
    &RowCounts::exact,         &RowCounts::left_censored, &RowCounts::right_censored, &RowCounts::interval_censored,
    &RowCounts::uninformative, &RowCounts::zero_weight,   &RowCounts::truncated,      &RowCounts::total};

/// Facts about the rows that count, in terms of the points at which the bases are evaluated.
struct Census {
  RowCounts rows;
  Interval lower_limits = empty_interval; ///< The finite ones. An exact value is both a lower and an upper limit.
  Interval upper_limits = empty_interval;
  Interval window_limits = empty_interval;
  Interval exact_values = empty_interval; ///< As given.

  Interval range() const {
    Interval result = lower_limits;
    widen(result, upper_limits);
    return result;
  }

  void add(const Census& other) {
    for (const auto counter : row_counters) rows.*counter += other.rows.*counter;
    rows.weight += other.rows.weight;
    for (const auto member : ranges()) widen(this->*member, other.*member);
  }

  void share(const Team& team) {
    if (team.is_alone()) return;
    for (const auto counter : row_counters)
      rows.*counter = static_cast<Index>(team.total(static_cast<double>(rows.*counter)));
    rows.weight = team.total(rows.weight);
    for (const auto member : ranges()) this->*member = team.hull(this->*member);
  }

private:
  static constexpr std::array<Interval Census::*, 4> ranges() {
    return {&Census::lower_limits, &Census::upper_limits, &Census::window_limits, &Census::exact_values};
  }
};

} // namespace detail
} // namespace mlt
