/// \file
/// Where the rows lie among the points of the response bases.
#pragma once

#include <mlt/design/dataset.hpp>

namespace mlt::detail {

/// Over all processes. Where effect offsets move the response, these are the points that have the same g(y) without.
struct Spread {
  std::vector<double> sample; ///< A typical finite point for each of some rows.
  Interval lower_limits;      ///< The finite ones, as in a `Census`.
  Interval upper_limits;

  Interval range() const {
    Interval result = lower_limits;
    widen(result, upper_limits);
    return result;
  }
};

/// Truncation makes a log-likelihood a difference of concave functions, and some components make it a mixture.
inline bool may_have_several_maxima(const Design& design, const Dataset& data) {
  return data.census.rows.truncated > 0 || design.has(&Traits::has_several_maxima);
}

/// Calls `use(points)` with the limits of each row, less its effect offsets.
inline void for_each_moved_row(const Design& design, const Dataset& data, const RowList& rows,
                               FunctionRef<void(Interval)> use) {
  Lane location;
  data.x.evaluate_location(design, rows, location.data());
  for (Index i = 0; i < rows.count; ++i) {
    use(design.moved(data.y.points(rows[i], false), location[i]));
  }
}

inline Spread spread_of(const Design& design, const Dataset& data) {
  const Communicator& communicator = *data.workers.communicator;
  Spread spread{{}, data.census.lower_limits, data.census.upper_limits};
  constexpr Index sample_size = 63;
  // Where the likelihood can have several maxima, the start must not depend on the order of the rows.
  if (may_have_several_maxima(design, data) && !design.moves_response()) {
    spread.sample = response_variable(data).ranks(true).even_quantiles(sample_size);
    return spread;
  }
  if (const std::vector<Index> sample = sample_rows(data.segments, sample_size); !sample.empty()) {
    RowList rows;
    rows.assign(sample);
    for_each_moved_row(design, data, rows, [&](Interval points) {
      const auto [lower, upper] = points;
      spread.sample.push_back(lower == -infinity                                ? upper
                              : upper == infinity || design.space.is_discrete() ? lower
                                                                                : lower / 2 + upper / 2);
    });
  }
  spread.sample = communicator.concatenate(std::move(spread.sample));
  if (!design.moves_response()) return spread;

  Interval lower_limits = empty_interval;
  Interval upper_limits = empty_interval;
  for_each_row_list(data.segments, [&](const RowList& rows) {
    for_each_moved_row(design, data, rows, [&](Interval points) {
      if (points.lower > -infinity) widen(lower_limits, points.lower);
      if (points.upper < infinity) widen(upper_limits, points.upper);
    });
  });
  return {std::move(spread.sample), communicator.hull(lower_limits), communicator.hull(upper_limits)};
}

} // namespace mlt::detail
