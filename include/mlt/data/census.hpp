/// \file
/// The one pass over a response that checks, counts and groups its rows.
#pragma once

#include <mlt/core/parallel.hpp>
#include <mlt/core/team.hpp>
#include <mlt/data/observations.hpp>
#include <mlt/data/segments.hpp>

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
  double weight = 0;           ///< The sum of the weights of the first four: the sample size.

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

/// Without a branch: whether a row is censored cannot be predicted.
inline void widen_if(bool condition, Interval& range, double value) {
  widen(range, {condition ? value : infinity, condition ? value : -infinity});
}

[[gnu::flatten]] inline Census survey_rows(const Observations& y, Index begin, Index end, SegmentBuilder& builder) {
  Census census;
  std::array<Index, 4> by_kind{};
  for (Index row = begin; row < end; ++row) {
    const double weight = y.checked_weight(row);
    if (weight == 0) {
      ++census.rows.zero_weight;
      continue;
    }
    const Interval ends = y.checked(row);
    const Interval at = y.checked_points(row, ends);
    const Interval window = y.is_truncated() ? y.points(row, true) : whole_line;
    if (at == window) {
      ++census.rows.uninformative;
      continue;
    }
    const RowKind kind = kind_of(at);
    builder.add(kind, false, row - begin);
    ++by_kind[ends.lower == ends.upper ? 0 : static_cast<std::size_t>(kind)];
    census.rows.weight += weight;
    widen_if(at.lower > -infinity, census.lower_limits, at.lower);
    widen_if(at.upper < infinity, census.upper_limits, at.upper);
    widen_if(ends.lower == ends.upper, census.exact_values, ends.lower);
    if (window == whole_line) continue;
    builder.add(kind_of(window), true, row - begin);
    ++census.rows.truncated;
    for (const double limit : {window.lower, window.upper}) widen_if(std::isfinite(limit), census.window_limits, limit);
  }
  for (std::size_t kind = 0; kind < by_kind.size(); ++kind) census.rows.*row_counters[kind] = by_kind[kind];
  census.rows.total = end - begin;
  return census;
}

/// Checks every row and fills `segments` with this member's rows. The census is that of the whole team.
inline Census take_census(const Observations& y, Workers workers, Segments& segments) {
  Census total;
  workers.team->jointly([&] {
    check_threads(workers.threads);
    segments.resize((y.size() + segment_rows - 1) / segment_rows);
    List<Census> parts(segments.size(), Census{});
    struct alignas(128) Padded { // Threads must not share a cache line.
      SegmentBuilder builder;
    };
    List<Padded> scratch(workers.threads, Padded{});
    parallel_for(segments.size(), workers.threads, [&](Index s, Index worker) {
      const Index begin = s * segment_rows;
      parts[s] = survey_rows(y, begin, std::min(begin + segment_rows, y.size()), scratch[worker].builder);
      segments[s] = scratch[worker].builder.finish(begin);
    });
    for (const Census& part : parts) total.add(part);
  });
  total.share(*workers.team);
  return total;
}

} // namespace detail
} // namespace mlt
