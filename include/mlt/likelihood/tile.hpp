/// \file
/// The design matrix of one batch of rows.
#pragma once

#include <mlt/design/dataset.hpp>

#include <numbers>

namespace mlt::detail {

/// The nodes of Gauss's two-point rule on (0, 1) are this and 1 less this.
inline constexpr double gauss_node = 0.5 - std::numbers::inv_sqrt3 / 2;

/// The lanes of a term a(y) ⊗ b(x) before they were multiplied.
struct Factors {
  Panel value; ///< Of a.
  Panel slope;
  Panel covariates;
};

/// Whether tiles keep a term's `Factors`. The upper limit bounds the memory for their pairs.
inline bool is_factored(const DesignTerm& term) {
  return std::min(term.a.size, term.b.size) > 1 && std::max(term.a.size, term.b.size) <= 64;
}

/// Every row depends on the coefficients through two numbers: z = value · φ + offset, and Δ = slope · φ. For an exact
/// row z is h and Δ is h′. For an interval z is h at one end and Δ the rise of h across it, so that a narrow interval
/// does not lose its digits to cancellation. A row with one limit has no Δ.
///
/// Lane c belongs to coefficient `Design::banded` + c. Banded levels have no lanes: a row names its levels instead.
struct Tile {
  RowKind kind = RowKind::exact;
  RowList rows;
  Index width = 0;  ///< The number of value lanes.
  Index sloped = 0; ///< The number of slope lanes. Later coefficients do not move Δ.
  Panel value;
  Panel slope;
  std::vector<Factors> factors; ///< By term.
  Lane weight;                  ///< Negative for a truncation window, and 0 in the padding.
  Lane offset;
  Lane anchor; ///< 1 where z is at the upper end of an interval, else 0.
  Lane lower;  ///< The points: with banded levels, their indices. A row with one limit has it here.
  Lane upper;
  Lane stretch; ///< With banded levels, the derivative of h by a level's coefficient.
};

/// Fills tiles. It owns scratch space, so each thread needs its own.
class TileMaker {
public:
  void fill(const Design& design, const Dataset& data, const Segment& segment, const Batch& batch, Tile& tile) {
    tile.kind = batch.kind;
    list_rows(segment, batch, data.y.size(), tile.rows);
    read_rows(data, batch, tile);
    if (design.adds_offset()) data.x.evaluate_offset(design, tile.rows, tile.offset.data());
    if (design.moves_response()) data.x.evaluate_location(design, tile.rows, location_.data());
    const Index padded = tile.rows.padded;
    const DesignTerm& last = design.terms.back();
    tile.width = last.first + last.size() - design.banded;
    tile.sloped = 0;
    for (const DesignTerm& term : design.terms)
      if (term.role != Role::shift && has_rise(batch.kind)) tile.sloped = term.first + term.size() - design.banded;
    tile.value.reserve(tile.width);
    tile.slope.reserve(tile.sloped);

    for (Index t = design.banded > 0 ? 1 : 0; t < std::ssize(design.terms); ++t) {
      const DesignTerm& term = design.terms[t];
      const Index first = term.first - design.banded;
      const bool sloped = first < tile.sloped;
      if (!term.basis) {
        data.x.evaluate(design, t, tile.rows, tile.value[first], scratch_);
        for (Index c = first; sloped && c < first + term.size(); ++c) std::fill_n(tile.slope[c], padded, 0.0);
        continue;
      }
      fill_response(design, term, tile);
      if (term.is_plain()) continue;
      tile.factors.resize(design.terms.size());
      Factors& factors = tile.factors[t];
      factors.covariates.reserve(term.b.size);
      data.x.evaluate(design, t, tile.rows, factors.covariates[0], scratch_);
      const auto multiply = [&](double* lanes, Panel& factor) {
        if (is_factored(term)) factor.assign(lanes, term.a.size);
        multiply_lanes(padded, lanes, term.a.size, factors.covariates[0], term.b.size, lanes);
      };
      multiply(tile.value[first], factors.value);
      if (sloped) multiply(tile.slope[first], factors.slope);
    }
    if (design.banded > 0) std::fill_n(tile.stretch.data(), padded, 1.0);
  }

private:
  /// It also looks ahead: to the next batch's offsets, and to this batch's share of the next segment's rows.
  static void list_rows(const Segment& segment, const Batch& batch, Index all_rows, RowList& rows) {
    rows.assign(segment, batch.begin, batch.count);
    const Index end = std::min(batch.begin + batch.count + batch_rows, std::ssize(segment.offsets));
    for (Index entry = batch.begin + batch.count; entry < end; entry += 2 * line_rows)
      prefetch(&segment.offsets[entry]);
    const Index next = segment.first_row + segment_rows;
    const bool thinned = rows[batch.count - 1] >= next;
    rows.ahead = !thinned && next + batch.begin + batch_rows <= all_rows ? next + batch.begin : 0;
  }

  static void read_rows(const Dataset& data, const Batch& batch, Tile& tile) {
    const RowList& rows = tile.rows;
    const ResponseColumns& y = data.y.columns();
    double* const lower = tile.lower.data();
    double* const upper = tile.upper.data();
    if (data.y.is_plain()) {
      rows.gather(batch.kind == RowKind::upper_only ? y.upper.data() : y.lower.data(), lower);
      if (batch.kind == RowKind::interval) rows.gather(y.upper.data(), upper);
    } else if (data.y.has_single_levels() && batch.kind == RowKind::interval) {
      rows.gather(y.lower.data(), upper);
      data.y.levels(upper, rows.padded, upper);
      map_lanes(rows.padded, lower, [](Pack level) { return level - 1.0; }, upper);
    } else if (data.y.has_single_levels()) {
      const auto last = static_cast<double>(data.y.space().values.size() - 2);
      std::fill_n(lower, rows.padded, batch.kind == RowKind::upper_only ? 0 : last);
    } else {
      for (Index i = 0; i < rows.padded; ++i) {
        const Interval points = data.y.points(rows[i], batch.of_window);
        lower[i] = batch.kind == RowKind::upper_only ? points.upper : points.lower;
        upper[i] = points.upper;
      }
    }
    if (y.weights) rows.gather(y.weights->data(), tile.weight.data());
    else std::fill_n(tile.weight.data(), rows.count, 1.0);
    std::fill(tile.weight.data() + rows.count, tile.weight.data() + rows.padded, 0.0);
    if (batch.of_window) standardise_lane(rows.padded, tile.weight.data(), 0, -1);
    if (batch.kind == RowKind::interval) std::fill_n(tile.anchor.data(), rows.padded, 0.0);
  }

  /// Writes the standardised a(y) to the term's first lanes.
  void fill_response(const Design& design, const DesignTerm& term, Tile& tile) {
    const Index padded = tile.rows.padded;
    const Index size = term.a.size;
    const auto table = [&](double* lanes) { return table_at(lanes, padded, size, lane_stride); };
    double* const value = tile.value[term.first];
    const Points points = points_of(tile.lower.data(), padded);
    if (tile.kind == RowKind::exact)
      implementation(*term.basis).values_and_derivatives(points, table(value), table(tile.slope[term.first]));
    else term.basis->values(points, table(value));
    if (tile.kind == RowKind::interval) fill_rise(design, term, tile);
    if (term.role == Role::response && design.moves_response())
      add_multiple(value + (size - 1) * lane_stride, -1, location_.data(), padded);
    const double unit = tile.kind == RowKind::exact ? design.unit() : 1;
    for (Index j = 0; j < size; ++j) {
      standardise_lane(padded, value + j * lane_stride, term.a.centre[j], term.a.factor[j]);
      if (tile.sloped > 0) standardise_lane(padded, tile.slope[term.first + j], 0, term.a.factor[j] * unit);
    }
  }

  /// Writes a(upper) − a(lower), and moves z to the upper end where the lower one lies much further out.
  void fill_rise(const Design& design, const DesignTerm& term, Tile& tile) {
    const Index padded = tile.rows.padded;
    const Index size = term.a.size;
    double* const value = tile.value[term.first];
    double* const rise = tile.slope[term.first];
    term.basis->values(points_of(tile.upper.data(), padded), table_at(rise, padded, size, lane_stride));
    Lane narrow;
    Pack any_narrow = 0.0;
    for (Index i = 0; i < padded; i += Pack::size) {
      Pack at_lower = 0.0;
      Pack at_upper = 0.0;
      Pack uncentred = 0.0;
      Pack change = 0.0;
      for (Index j = 0; j < size; ++j) {
        const Pack from = Pack::load(value + j * lane_stride + i);
        const Pack to = Pack::load(rise + j * lane_stride + i);
        at_lower = madd(abs(from - term.a.centre[j]), term.a.factor[j], at_lower);
        at_upper = madd(abs(to - term.a.centre[j]), term.a.factor[j], at_upper);
        uncentred = uncentred + abs(from);
        change = change + abs(to - from);
      }
      if (term.first == 0) select(1.5 * at_upper < at_lower, 1.0, 0.0).store(tile.anchor.data() + i);
      const Pack moved = 0.5 < Pack::load(tile.anchor.data() + i);
      for (Index j = 0; j < size; ++j) {
        const Pack from = Pack::load(value + j * lane_stride + i);
        const Pack to = Pack::load(rise + j * lane_stride + i);
        select(moved, to, from).store(value + j * lane_stride + i);
        (to - from).store(rise + j * lane_stride + i);
      }
      const Pack flag = select(change < 1e-5 * uncentred, 1.0, 0.0);
      flag.store(narrow.data() + i);
      any_narrow = any_narrow + flag;
    }
    if (sum(any_narrow) > 0 && !design.space.is_discrete()) integrate_rise(term, narrow, tile);
  }

  /// Where the difference cancels, the integral of a′ by Gauss's rule takes its place.
  void integrate_rise(const DesignTerm& term, const Lane& narrow, Tile& tile) {
    const Index padded = tile.rows.padded;
    const Index size = term.a.size;
    scratch_.reserve(2 * size);
    for (Index node = 0; node < 2; ++node) {
      const double share = node == 0 ? gauss_node : 1 - gauss_node;
      Lane points;
      map_lanes(
          padded, points.data(), [=](Pack from, Pack to) { return from + share * (to - from); }, tile.lower.data(),
          tile.upper.data());
      term.basis->derivatives(points_of(points.data(), padded),
                              table_at(scratch_[node * size], padded, size, lane_stride));
    }
    const auto mended = [](Pack rise, Pack flag, Pack left, Pack right, Pack from, Pack to) {
      return select(0.5 < flag, 0.5 * (left + right) * (to - from), rise);
    };
    for (Index j = 0; j < size; ++j) {
      double* const rise = tile.slope[term.first + j];
      map_lanes(padded, rise, mended, rise, narrow.data(), scratch_[j], scratch_[size + j], tile.lower.data(),
                tile.upper.data());
    }
  }

  Panel scratch_;
  Lane location_;
};

} // namespace mlt::detail
