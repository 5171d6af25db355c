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

/// Counts one segment's rows and sorts them into batches.
class Surveyor {
public:
  Surveyor(const Observations& y, Index begin, Index end) : begin_(begin) {
    census_.rows.total = end - begin;
    for (Index row = begin; row < end; ++row) {
      const double weight = y.checked_weight(row);
      if (weight == 0) ++census_.rows.zero_weight;
      else if (!(y.is_plain() ? add_plain(y, row, weight) : y.has_single_levels() && add_level(y, row, weight)))
        add_any(y, row, weight);
    }
  }

  Census finish(Segment& segment) {
    segment = builder_.finish(begin_);
    for (std::size_t kind = 0; kind < ranges_.size(); ++kind) {
      census_.rows.*row_counters[kind] = counts_[kind];
      if (static_cast<RowKind>(kind) != RowKind::upper_only) widen(census_.lower_limits, ranges_[kind][0]);
      if (static_cast<RowKind>(kind) != RowKind::lower_only) widen(census_.upper_limits, ranges_[kind][1]);
    }
    census_.exact_values = values_[1];
    return census_;
  }

private:
  /// It tallies by table look-up, since no branch can predict which rows are censored.
  void add(Index row, double weight, RowKind kind, Interval points, bool single, double value) {
    const auto slot = static_cast<std::size_t>(kind);
    builder_.add(kind, false, row - begin_);
    ++counts_[slot * static_cast<std::size_t>(!single)];
    census_.rows.weight += weight;
    widen(ranges_[slot][0], points.lower);
    widen(ranges_[slot][1], points.upper);
    widen(values_[static_cast<std::size_t>(single)], value);
  }

  /// This and the next take the commonest rows the short way, and decline any that is in doubt.
  bool add_plain(const Observations& y, Index row, double weight) {
    const ResponseColumns& columns = y.columns();
    const Interval ends{columns.lower[row], columns.upper[row]};
    if (!(ends.lower > y.space().start && ends.lower <= ends.upper && ends.upper < infinity)) return false;
    int kind = ends.lower < ends.upper ? static_cast<int>(RowKind::interval) : 0;
    if (columns.observed) {
      const double observed = (*columns.observed)[row];
      if (observed * (1 - observed) != 0) return false;
      const bool right = columns.form == ResponseColumns::Form::right_censored;
      kind = (1 - static_cast<int>(observed)) * static_cast<int>(right ? RowKind::lower_only : RowKind::upper_only);
    }
    add(row, weight, static_cast<RowKind>(kind), ends, kind == 0, ends.lower);
    return true;
  }

  bool add_level(const Observations& y, Index row, double weight) {
    const double level = y.level(row);
    if (level < 0) return false;
    const int kind =
        static_cast<int>(level + 1 < static_cast<double>(y.space().values.size())) + 2 * static_cast<int>(level > 0);
    add(row, weight, static_cast<RowKind>(kind), {level - 1, level}, true, level);
    return true;
  }

  [[gnu::noinline]] void add_any(const Observations& y, Index row, double weight) {
    const Interval ends = y.checked(row);
    const Interval points = y.checked_points(row, ends);
    const Interval window = y.is_truncated() ? y.points(row, true) : whole_line;
    if (points == window) {
      ++census_.rows.uninformative;
      return;
    }
    add(row, weight, kind_of(points), points, ends.lower == ends.upper, ends.lower);
    if (window == whole_line) return;
    builder_.add(kind_of(window), true, row - begin_);
    ++census_.rows.truncated;
    for (const double limit : {window.lower, window.upper})
      if (std::isfinite(limit)) widen(census_.window_limits, limit);
  }

  using Ranges = std::array<Interval, 2>;
  static constexpr Ranges none{empty_interval, empty_interval};

  Index begin_;
  Census census_;
  SegmentBuilder builder_;
  std::array<Index, 4> counts_{};
  std::array<Ranges, 4> ranges_{none, none, none, none}; // By kind, of the lower and the upper points.
  Ranges values_ = none;                                 // Of censored rows, and of single values.
};

/// Checks every row and fills `segments` with this member's rows. The census is that of the whole team.
inline Census take_census(const Observations& y, Workers workers, Segments& segments) {
  Census total;
  workers.team->jointly([&] {
    check_threads(workers.threads);
    segments.resize((y.size() + segment_rows - 1) / segment_rows);
    List<Census> parts(segments.size(), Census{});

    parallel_for(segments.size(), workers.threads, [&](Index s, Index /*worker*/) {
      const Index begin = s * segment_rows;
      parts[s] = Surveyor(y, begin, std::min(begin + segment_rows, y.size())).finish(segments[s]);
    });
    for (const Census& part : parts) total.add(part);
  });
  total.share(*workers.team);
  return total;
}

} // namespace detail
} // namespace mlt
