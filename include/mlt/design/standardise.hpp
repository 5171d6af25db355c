/// \file
/// Centres and scales, so that no result depends on the units or the origin of y or x.
#pragma once

#include <mlt/design/layout.hpp>
#include <mlt/design/region.hpp>
#include <mlt/design/spread.hpp>

namespace mlt::detail {

/// One of the numbers, so that a constant column centres to exactly 0 and an indicator stays whole.
inline double median(std::vector<double> numbers) {
  std::ranges::sort(numbers);
  return numbers[(numbers.size() - 1) / 2];
}

/// The factor is a power of two, so scaling rounds nothing.
inline void standardise_function(Side& side, Index k, double centre, Interval range) {
  const double reach = max(abs(range.upper - centre), abs(range.lower - centre));
  side.centre[k] = centre;
  side.factor[k] = reach > 1e-300 && reach < infinity ? std::ldexp(1.0, -std::ilogb(reach)) : 1;
}

/// Bounds on each function of a product.
inline std::vector<Interval> function_ranges(const Product& product) {
  std::vector<Interval> ranges{{1, 1}};
  for (const Atom& atom : product) {
    std::vector<Interval> own(atom.size(), atom.kind == Atom::Kind::numeric ? atom.range : Interval{0, 1});
    if (atom.basis && !recipe_of(*atom.basis).is_convex()) {
      own.assign(atom.size(), empty_interval);
      for (const SparseRow& corner : corners_of(atom))
        for (const auto& [k, value] : corner) widen(own[k], value);
    }
    std::vector<Interval> wider;
    for (const Interval& slow : own) {
      for (const Interval& fast : ranges) {
        wider.push_back(empty_interval);
        for (const double end : {slow.lower, slow.upper})
          widen(wider.back(), {min(end * fast.lower, end * fast.upper), max(end * fast.lower, end * fast.upper)});
      }
    }
    ranges = std::move(wider);
  }
  return ranges;
}

/// Whether the centres of a term can change a fit, so that they must not be medians of a few rows, which depend on
/// their order. Automatic penalties see the centres of the response terms. So do a prior on the level of h, and the
/// path of a search among several maxima.
inline bool needs_exact_centres(const Design& design, const DesignTerm& term, const Dataset& data) {
  return may_have_several_maxima(design, data) ||
         (design.has(&Traits::estimates_penalty) && term.role == Role::response);
}

/// Each row's weight in a mean over subjects, which splitting a spell in two must not change. Only the rows that are at
/// risk from the start count, or only those with an event if these are more.
inline std::vector<double> subject_shares(const Dataset& data) {
  std::array<std::vector<double>, 2> weights{std::vector<double>(data.y.size()), std::vector<double>(data.y.size())};
  std::array<double, 2> totals{};
  for (const Segment& segment : data.segments) {
    for (Index entry = 0; entry < segment.informative; ++entry) {
      const Index row = segment.row(entry);
      if (!data.y.is_truncated() || data.y.points(row, true).lower == -infinity)
        totals[0] += weights[0][row] = data.y.weight(row);
      if (data.y.is_truncated() && data.y.points(row, false).upper < infinity)
        totals[1] += weights[1][row] = data.y.weight(row);
    }
  }
  data.workers.communicator->sum(totals.data(), 2);
  const std::size_t chosen = totals[0] >= totals[1] ? 0 : 1;
  for (double& weight : weights[chosen]) weight /= max(totals[chosen], 1e-300);
  return std::move(weights[chosen]);
}

/// The weighted mean of the rows' lower limits, or of the upper limits where those are open.
inline double mean_point(const Dataset& data) {
  double total = 0;
  for (Index row = 0; row < data.y.size(); ++row) {
    if (!data.y.counts(row)) continue;
    const Interval points = data.y.points(row, false);
    total += data.y.weight(row) / data.census.rows.weight * (points.lower > -infinity ? points.lower : points.upper);
  }
  return data.workers.communicator->total(total);
}

inline Vector mean_functions(const Design& design, const Block& block, const Dataset& data) {
  const std::vector<double> row_shares = subject_shares(data);
  Vector means = filled(block.functions.size());
  Panel values;
  Panel scratch;
  values.reserve(means.size());
  for_each_row_list(data.segments, [&](const RowList& rows) {
    Lane shares;
    for (Index i = 0; i < rows.count; ++i) shares[i] = row_shares[rows[i]];
    data.x.evaluate(design, block, rows, values[0], scratch);
    for (Index k = 0; k < means.size(); ++k) means[k] += dot(values[k], shares.data(), rows.count);
  });
  data.workers.communicator->sum(means.data(), means.size());
  return means;
}

/// The functions that make up the intercept are left alone. So are those of a basis that has none and more than one
/// function, whose order constraints would stop being simple ties.
inline void standardise_response(const Design& design, DesignTerm& term, const Dataset& data) {
  Side& side = term.a;
  const bool centred = side.constant.size() > 0;
  const auto is_free = [&](Index j) { return centred ? side.constant[j] == 0 : side.size == 1; };
  if (term.role != Role::response || (centred ? (side.constant.array() != 0).all() : side.size > 1)) return;
  const Spread spread = spread_of(design, data);
  const bool is_exact = design.has(&Traits::estimates_penalty) && !design.moves_response();
  std::vector<double> points = is_exact ? std::vector{mean_point(data)} : spread.sample;
  const Index count = std::ssize(points);
  points.insert(points.end(), {spread.range().lower, spread.range().upper});
  Matrix values(points.size(), side.size);
  term.basis->values(points, table_at(values.data(), values.rows(), values.cols(), values.rows()));
  for (Index j = 0; j < side.size; ++j) {
    if (!is_free(j)) continue;
    const double* const column = &values(0, j);
    Interval range = empty_interval;
    for (Index i = 0; i < values.rows(); ++i) widen(range, column[i]);
    standardise_function(side, j, centred ? median({column, column + count}) : 0, range);
  }
}

inline void standardise(Design& design, const Dataset& data) {
  const std::vector<Index> sample = sample_rows(data.segments, 15);
  RowList rows;
  if (!sample.empty()) rows.assign(sample);
  Panel values;
  Panel scratch;
  for (DesignTerm& term : design.terms) {
    standardise_response(design, term, data);
    if (!term.is_plain()) term.b.factor = filled(term.b.size, 1);
  }
  for (const std::vector<Block>* const blocks : {&design.layout.dense, &design.layout.by_level}) {
    for (const Block& block : *blocks) {
      if (block.term == none || design.terms[block.term].is_plain()) continue;
      DesignTerm& term = design.terms[block.term];
      const bool centred = term.host != none && !block.by_level;
      values.reserve(centred ? block.functions.size() : 0);
      if (centred && !sample.empty()) data.x.evaluate(design, block, rows, values[0], scratch);
      const bool is_exact = centred && needs_exact_centres(design, term, data);
      const Vector means = is_exact ? mean_functions(design, block, data) : Vector();
      const auto centre = [&](Index k, Interval range) {
        if (is_exact) return std::clamp(means[k - block.functions.begin], range.lower, range.upper);
        const double* const lane = values[k - block.functions.begin];
        return median(data.workers.communicator->concatenate({lane, lane + rows.count}));
      };
      for (Index p = block.products.begin, k = block.functions.begin; p < block.products.end; ++p) {
        for (const Interval& range : function_ranges(term.products[p])) {
          if (term.b.constant.size() == 0 || term.b.constant[k] == 0 || term.role == Role::shift)
            standardise_function(term.b, k, centred ? centre(k, range) : 0, range);
          ++k;
        }
      }
    }
  }
  for (DesignTerm& term : design.terms) {
    for (Side* const side : {&term.a, &term.b}) { // Rounding could give a process another power of two.
      side->centre = data.workers.communicator->of_first(std::move(side->centre));
      side->factor = data.workers.communicator->of_first(std::move(side->factor));
      side->centred = sparse(side->centre.data(), side->size);
    }
  }
}

} // namespace mlt::detail
