/// \file
/// The one pass over a response that checks, counts and groups its rows.
#pragma once

#include <mlt/core/pack.hpp>
#include <mlt/core/parallel.hpp>
#include <mlt/data/census.hpp>
#include <mlt/data/observations.hpp>
#include <mlt/data/segments.hpp>

namespace mlt::detail {

/// Counts one segment's rows and sorts them into batches.
class Surveyor {
public:
  Surveyor(const Observations& y, Index begin)
      : y_(&y), begin_(begin), size_(std::min(segment_rows, y.size() - begin)) {}

  Census survey(Segment& segment) {
    census_.rows.total = size_;
    if ((y_->is_plain() || y_->has_single_levels()) && classify()) add_classified();
    else
      for (Index row = begin_; row < begin_ + size_; ++row) add(row);
    segment = builder_.finish(begin_);
    return census_;
  }

private:
  static constexpr double no_kind = 4; // In place of a `RowKind`, for a row of weight 0.

  /// A register of rows. The last two members are masks.
  template <Register P>
  struct Rows {
    P lower, upper; // The points at which the bases are evaluated.
    P value;        // As given.
    P single;
    P sound;
  };

  /// Takes any row, and refuses a bad one with its reason.
  MLT_NOINLINE void add(Index row) {
    const double weight = y_->checked_weight(row);
    if (weight == 0) {
      ++census_.rows.zero_weight;
      return;
    }
    const Interval ends = y_->checked(row);
    const Interval points = y_->checked_points(row, ends);
    const Interval truncation = y_->is_truncated() ? y_->points(row, true) : whole_line;
    if (points == truncation) {
      ++census_.rows.uninformative;
      return;
    }
    const bool single = ends.lower == ends.upper;
    builder_.add(kind_of(points), false, row - begin_);
    ++(census_.rows.*row_counters[single ? 0 : static_cast<std::size_t>(kind_of(points))]);
    census_.rows.weight += weight;
    widen_by_finite(census_.lower_limits, points.lower);
    widen_by_finite(census_.upper_limits, points.upper);
    if (single) widen(census_.exact_values, ends.lower);
    if (truncation == whole_line) return;
    builder_.add(kind_of(truncation), true, row - begin_);
    ++census_.rows.truncated;
    widen_by_finite(census_.truncation_limits, truncation.lower);
    widen_by_finite(census_.truncation_limits, truncation.upper);
  }

  static void widen_by_finite(Interval& range, double point) {
    if (std::isfinite(point)) widen(range, point);
  }

  /// The short way for untruncated numbers and single levels, without a branch on the kind of a row, which none could
  /// predict. It finds the kinds and the ranges, or declines the segment if a row is in doubt.
  MLT_FLATTEN bool classify() {
    if (!y_->is_plain()) y_->levels(y_->columns().lower.data() + begin_, size_, kinds_.data());
    return in_registers([this]<class P>() { return find_kinds<P>(); });
  }

  template <Register P>
  bool find_kinds() {
    const std::optional<Column>& weights = y_->columns().weights;
    PackRange<P> lower_limits;
    PackRange<P> upper_limits;
    PackRange<P> exact_values;
    P doubts = 0.0;
    for (Index i = 0; i < size_; i += P::size) {
      const Rows<P> rows = y_->is_plain() ? numbers<P>(i) : levels<P>(i);
      const P weight = weights ? load<P>(*weights, i) : 1.0;
      const P counts = 0.0 < weight;
      const P has_lower = -infinity < rows.lower;
      const P has_upper = rows.upper < infinity;
      const P sound = counts & (weight < infinity) & rows.sound & (has_lower | has_upper);
      doubts = doubts + select(sound | equal(weight, 0.0), 0.0, 1.0);
      lower_limits.widen(counts & has_lower, rows.lower);
      upper_limits.widen(counts & has_upper, rows.upper);
      exact_values.widen(counts & rows.single, rows.value);
      const P kind = select(rows.lower < rows.upper, select(has_upper, 1.0, 0.0) + select(has_lower, 2.0, 0.0), 0.0);
      select(counts, kind, no_kind).store(kinds_.data() + i);
    }
    if (sum(doubts) > 0) return false;
    census_.lower_limits = lower_limits.hull();
    census_.upper_limits = upper_limits.hull();
    census_.exact_values = exact_values.hull();
    return true;
  }

  template <Register P>
  P load(const Column& column, Index i) const {
    return load_up_to<P>(column.data() + begin_ + i, size_ - i);
  }

  template <Register P>
  Rows<P> numbers(Index i) const {
    const ResponseColumns& columns = y_->columns();
    P lower = load<P>(columns.lower, i);
    P upper = load<P>(columns.upper, i);
    P sound = lower <= upper;
    if (columns.observed) {
      const P observed = load<P>(*columns.observed, i);
      const P censored = equal(observed, 0.0);
      sound = sound & (censored | equal(observed, 1.0));
      if (columns.form == ResponseColumns::Form::right_censored) upper = select(censored, infinity, upper);
      else lower = select(censored, -infinity, lower);
    }
    const double start = y_->space().start;
    sound = sound & (lower < infinity) & (start < upper) & ((start <= lower) | equal(lower, -infinity));
    return {select(start < lower, lower, -infinity), upper, lower, equal(lower, upper), sound};
  }

  template <Register P>
  Rows<P> levels(Index i) const {
    const P level = load_up_to<P>(kinds_.data() + i, size_ - i);
    const auto last = static_cast<double>(y_->space().values.size() - 1);
    const P known = 0.0 <= level;
    return {select(0.0 < level, level - 1.0, -infinity), select(level < last, level, infinity), level, known, known};
  }

  void add_classified() {
    double weight = 0;
    for (Index i = 0; i < size_; ++i) {
      const double kind = *(kinds_.data() + i);
      if (kind == no_kind) continue;
      builder_.add(static_cast<RowKind>(static_cast<int>(kind)), false, i);
      weight += y_->weight(begin_ + i);
    }
    census_.rows.weight = weight;
    census_.rows.zero_weight = size_ - builder_.size();
    for (std::size_t kind = 0; kind < 4; ++kind)
      census_.rows.*row_counters[y_->is_plain() ? kind : 0] += builder_.size(static_cast<RowKind>(kind));
  }

  const Observations* y_;
  Index begin_;
  Index size_;
  Census census_;
  SegmentBuilder builder_;
  std::array<double, segment_rows> kinds_; // At first the levels, if there are any.
};

/// Whether a response is continuous, and no row needs a value of 0 or less.
inline bool is_positive(const Observations& y, const Census& census) {
  return !y.space().is_discrete() && census.upper_limits.lower > 0 &&
         (census.lower_limits.lower >= 0 || y.columns().rounding);
}

/// Checks every row and fills `segments` with this process's rows. The census is that of all processes.
inline Census take_census(const Observations& y, Workers workers, Segments& segments) {
  Census total;
  check_threads(workers.threads);
  segments.resize((y.size() + segment_rows - 1) / segment_rows);
  std::vector<Census> parts(segments.size(), Census{});
  parallel_for(std::ssize(segments), workers.threads,
               [&](Index s, Index /*worker*/) { parts[s] = Surveyor(y, s * segment_rows).survey(segments[s]); });
  for (const Census& part : parts) total.add(part);
  total.rows.missing = y.columns().incomplete ? std::ssize(*y.columns().incomplete) : 0;
  total.share(*workers.communicator);
  return total;
}

} // namespace mlt::detail
