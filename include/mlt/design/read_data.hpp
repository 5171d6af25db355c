/// \file
/// Data for a complete design, whose strata may be at their limits.
#pragma once

#include <mlt/design/dataset.hpp>
#include <mlt/design/model_data.hpp>
#include <mlt/design/strata.hpp>

namespace mlt::detail {

/// A row as its stratum's baseline sees it.
struct StratumRow {
  Index row;
  Index stratum;
  Interval points;
  Interval truncation;
};

/// Calls `use(row)` for each row of a segment that counts. Without strata, all are in stratum 0.
template <class Use>
void for_each_stratum_row(const Design& design, const Dataset& data, const Segment& segment, const Use& use) {
  const Strata strata(design);
  const bool moves = design.moves_response();
  RowList rows;
  IndexLane levels{};
  Lane location{};
  for (Index begin = 0; begin < segment.informative; begin += batch_rows) {
    rows.assign(segment, begin, std::min(batch_rows, segment.informative - begin));
    if (strata.count() > 0) data.x.find_levels(design, 0, strata.product(), rows, levels.data());
    if (moves) data.x.evaluate_location(design, rows, location.data());
    for (Index i = 0; i < rows.count; ++i)
      use(StratumRow{rows[i], levels[i], design.moved(data.y.points(rows[i], false), location[i]),
                     data.y.is_truncated() ? design.moved(data.y.points(rows[i], true), location[i]) : whole_line});
  }
}

/// A row's points, with ∓∞ wherever h tends to ∓∞ in its stratum.
inline Interval opened(const Design& design, const StratumLimit& limit, Index row, Interval points) {
  for (double* const end : {&points.lower, &points.upper}) {
    if (std::isinf(*end) || limit.is_finite_at(*end)) continue;
    if (*end > limit.below && *end < limit.above)
      refuse_in_stratum(design, limit, text({"the probability of row ", row}));
    *end = *end <= limit.below ? -infinity : infinity;
  }
  return points;
}

/// Makes a row what it is at the limit of its stratum, and returns whether it is still possible. If it then tells
/// nothing, its points are its truncation interval.
inline bool take_to_limit(const Design& design, const Observations& y, const StratumLimit& limit, StratumRow& row) {
  if (limit.is_void() && limit.cause != StratumLimit::Cause::diverging) {
    if (!(row.points.lower <= limit.finite.lower && limit.finite.lower <= row.points.upper) ||
        limit.cause == StratumLimit::Cause::no_rows)
      refuse_in_stratum(design, limit, text({"the probability of row ", row.row}));
    row.points = row.truncation;
    return true;
  }
  if (limit.outlasts && row.points.upper == infinity && y.cut(row.row, y.given(row.row)).upper < infinity &&
      row.points.lower + 1 == limit.above)
    return false;
  row.points = opened(design, limit, row.row, row.points);
  row.truncation = opened(design, limit, row.row, row.truncation);
  return row.points.lower < infinity && row.points.upper > -infinity;
}

/// Sorts the rows into batches again, as the limits of their strata leave them.
inline void apply_limits(const Design& design, Dataset& data) {
  if (design.limits.strata.empty()) return;
  SegmentBuilder builder;
  std::vector<StratumRow> rows;
  for (Segment& segment : data.segments) {
    rows.assign(segment_rows, {none, none, whole_line, whole_line});
    for_each_stratum_row(design, data, segment, [&](StratumRow row) {
      const StratumLimit* const limit = design.limits.find(row.stratum);
      if (limit == nullptr || take_to_limit(design, data.y, *limit, row)) rows[row.row - segment.first_row] = row;
      else data.ruled_out.push_back(row.row);
    });
    for (Index i = 0; i < segment_rows; ++i) {
      if (rows[i].points == rows[i].truncation) continue;
      // Moving a row's limits may round them together, so its kind changes only where one was opened.
      const auto kind = [&](Interval points, bool of_truncation) {
        return kind_of(points.lower == points.upper ? data.y.points(rows[i].row, of_truncation) : points);
      };
      builder.add(kind(rows[i].points, false), false, i);
      if (rows[i].truncation != whole_line) builder.add(kind(rows[i].truncation, true), true, i);
    }
    segment = builder.finish(segment.first_row);
  }
}

/// Components read their own columns only for the likelihood. Predictions do not need those. If y is a table, the
/// design reads the response and the covariates from it.
inline Dataset read_data(const Design& design, const Response& y, const Covariates& x, Workers workers = {},
                         bool for_likelihood = true) {
  const ModelData given = data_for(design, y, x);
  Dataset data = read_response(design, given.y, workers);
  read_covariates(design, given.x, data);
  for (const auto& component : design.components)
    if (for_likelihood) component->read(design, given.x, data);
  apply_limits(design, data);
  return data;
}

} // namespace mlt::detail
