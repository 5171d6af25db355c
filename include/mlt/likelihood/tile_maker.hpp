/// \file
/// Evaluates the blocks of a design on a batch of rows.
#pragma once

#include <mlt/design/dataset.hpp>
#include <mlt/likelihood/spline_windows.hpp>
#include <mlt/likelihood/tile.hpp>

namespace mlt::detail {

/// Fills tiles. It owns scratch space, so each thread needs its own.
class TileMaker {
public:
  void fill(const Design& design, const Dataset& data, const Segment& segment, const Batch& batch, Tile& tile) {
    tile.kind = batch.kind;
    tile.of_truncation = batch.of_truncation;
    list_rows(segment, batch, data.y.size(), tile.rows);
    read_rows(design, data, tile);
    fill_lanes(design, design.layout, data.x, tile);
  }

  /// For a tile that has its kind, its rows and their points.
  void fill_lanes(const Design& design, const Layout& layout, const CovariateReader& x, Tile& tile) {
    if (design.adds_offset()) x.evaluate_offset(design, tile.rows, tile.offset.data());
    if (design.moves_response()) x.evaluate_location(design, tile.rows, location_.data());
    if (tile.kind == RowKind::interval) std::fill_n(tile.anchor.data(), tile.rows.padded, 0.0);
    anchored_ = false;
    list_windows(layout, tile);
    tile.value.reserve(tile.width);
    tile.slope.reserve(!has_rise(tile.kind) ? 0 : tile.windows.empty() ? tile.sloped : tile.width);
    for (Index b = 0; b < std::ssize(layout.dense); ++b) {
      const Block& block = layout.dense[b];
      if (is_factored(block)) tile.factors.resize(layout.dense.size());
      fill_block(design, x, block, block.lanes, is_factored(block) ? &tile.factors[b] : nullptr, tile);
    }
    Window* window = tile.windows.data();
    for (const Block& block : layout.by_level) {
      const bool is_pair = block.has_two_ends() && tile.kind == RowKind::interval;
      find_slots(design, x, block, *window, tile);
      if (is_pair) window[1].slots = window->slots, window[1].holds = window->holds;
      if (block.local) fill_local(design, x, block, window, tile);
      else fill_block(design, x, block, window->lanes, nullptr, tile);
      if (block.one_hot) add_steps(window, tile);
      for (const Window* const end = window + (is_pair ? 2 : 1); window != end; ++window)
        clear_absent(block, *window, tile);
    }
  }

private:
  static void list_windows(const Layout& layout, Tile& tile) {
    tile.width = layout.lanes;
    tile.sloped = has_rise(tile.kind) ? layout.sloped : 0;
    tile.windows.clear();
    for (const Block& block : layout.by_level) {
      for (int end = 0; end < (block.has_two_ends() && tile.kind == RowKind::interval ? 2 : 1); ++end) {
        Window& window = tile.windows.emplace_back();
        window.predictor = block.predictor;
        window.sloped = block.reads_response() && has_rise(tile.kind);
        window.lanes.begin = tile.width;
        window.lanes.end = tile.width += window_width(block);
      }
    }
  }

  void fill_block(const Design& design, const CovariateReader& x, const Block& block, Span lanes, Factors* kept,
                  Tile& tile) {
    const Index padded = tile.rows.padded;
    double* const value = tile.value[lanes.begin];
    if (block.term == none) {
      std::fill_n(value, padded, 1.0);
      return;
    }
    if (!block.reads_response() || block.one_hot) {
      x.evaluate(design, block, tile.rows, value, scratch_);
      if (block.one_hot && has_rise(tile.kind)) std::fill_n(tile.slope[lanes.begin], padded, 0.0);
      return;
    }
    const DesignTerm& term = design.terms[block.term];
    fill_response(design, term, lanes.begin, tile);
    const Index functions = lanes.size() / term.a.size;
    if (functions == 1 && is_one(term, block)) return;
    Panel& covariates = kept != nullptr ? kept->covariates : covariates_;
    covariates.reserve(functions);
    x.evaluate(design, block, tile.rows, covariates[0], scratch_);
    if (kept != nullptr) kept->value.assign(value, term.a.size);
    multiply_lanes(padded, value, term.a.size, covariates[0], functions, value);
    if (!has_rise(tile.kind)) return;
    double* const slope = tile.slope[lanes.begin];
    if (kept != nullptr) kept->slope.assign(slope, term.a.size);
    multiply_lanes(padded, slope, term.a.size, covariates[0], functions, slope);
  }

  /// Whether the one function b that a block has for a row is the constant 1.
  static bool is_one(const DesignTerm& term, const Block& block) {
    const auto drops_out = [&](const Atom& atom) { return block.by_level && atom.kind == Atom::Kind::factor; };
    return std::ranges::all_of(term.products[block.products.begin], drops_out) &&
           term.b.centre[block.functions.begin] == 0 && term.b.factor[block.functions.begin] == 1;
  }

  static void find_slots(const Design& design, const CovariateReader& x, const Block& block, Window& window,
                         Tile& tile) {
    x.find_levels(design, block.term, block.products.begin, tile.rows, window.slots.data());
    const Index* const slots = block.slots.data();
    for (Index i = 0; i < tile.rows.padded; ++i) {
      const Index slot = slots[window.slots[i]];
      window.holds[i] = slot != none;
      window.slots[i] = slot == none ? block.slots.back() : slot;
    }
  }

  /// A row at a reference level has no coefficients in the block.
  static void clear_absent(const Block& block, const Window& window, Tile& tile) {
    for (Index i = 0; block.slots.front() == none && i < tile.rows.padded; ++i) {
      for (Index c = window.lanes.begin; !window.holds[i] && c < window.lanes.end; ++c) {
        tile.value[c][i] = 0;
        if (window.sloped) tile.slope[c][i] = 0;
      }
    }
  }

  /// An interval of a step function takes its value from one coefficient, and rises from it to another.
  static void add_steps(Window* windows, Tile& tile) {
    const Index padded = tile.rows.padded;
    Window& lower = windows[0];
    for (Index i = 0; i < padded; ++i) lower.slots[i] += static_cast<Index>(tile.lower[i]);
    if (tile.kind != RowKind::interval) return;
    Window& upper = windows[1];
    const double* const value = tile.value[lower.lanes.begin];
    map_lanes(padded, tile.slope[lower.lanes.begin], [](auto b) { return -b; }, value);
    std::copy_n(value, padded, tile.slope[upper.lanes.begin]);
    std::fill_n(tile.value[upper.lanes.begin], padded, 0.0);
    for (Index i = 0; i < padded; ++i) upper.slots[i] += static_cast<Index>(tile.upper[i]);
  }

  void fill_local(const Design& design, const CovariateReader& x, const Block& block, Window* windows, Tile& tile) {
    const DesignTerm& term = design.terms[block.term];
    const Recipe recipe = recipe_of(*lone_spline(term, design.product(block), block.reads_response()));
    const Index padded = tile.rows.padded;
    const Index count = block.reads_response() && tile.kind == RowKind::interval ? 2 : 1;
    Lane numbers;
    if (!block.reads_response()) x.gather_numbers(design, block.term, block.products.begin, tile.rows, numbers.data());
    for (Index end = 0; end < count; ++end) {
      const Lane& points = !block.reads_response() ? numbers : end == 0 ? tile.lower : tile.upper;
      const Index first = windows[end].lanes.begin;
      fill_spline_window(*recipe.spline, points_of(points.data(), padded), recipe.without_intercept ? 1 : 0,
                         windows[end], tile.value[first], windows[end].sloped ? tile.slope[first] : nullptr);
    }
    if (count == 2)
      join_spline_windows(windows[0], windows[1], std::exchange(anchored_, true), !design.space.is_discrete(), tile);
    const double factor = term.b.factor[block.level_functions.back()];
    for (Index c = windows[0].lanes.begin; c < windows[count - 1].lanes.end; ++c) {
      standardise_lane(padded, tile.value[c], 0, factor);
      if (windows->sloped)
        standardise_lane(padded, tile.slope[c], 0, count == 2 ? factor : factor * design.response_unit());
    }
  }

  /// Lists a batch's rows, and prefetches the next batch's offsets and this batch's share of the next segment's rows.
  static void list_rows(const Segment& segment, const Batch& batch, Index all_rows, RowList& rows) {
    rows.assign(segment, batch.begin, batch.count);
    const Index end = std::min(batch.begin + batch.count + batch_rows, std::ssize(segment.offsets));
    for (Index entry = batch.begin + batch.count; entry < end; entry += 2 * line_rows)
      prefetch(&segment.offsets[entry]);
    const Index next = segment.first_row + segment_rows;
    const bool thinned = rows[batch.count - 1] >= next;
    rows.ahead = !thinned && next + batch.begin + batch_rows <= all_rows ? next + batch.begin : 0;
  }

  static void read_rows(const Design& design, const Dataset& data, Tile& tile) {
    const RowList& rows = tile.rows;
    const ResponseColumns& y = data.y.columns();
    double* const lower = tile.lower.data();
    double* const upper = tile.upper.data();
    if (data.y.is_plain()) {
      rows.gather(tile.kind == RowKind::upper_only ? y.upper.data() : y.lower.data(), lower);
      if (tile.kind == RowKind::interval) rows.gather(y.upper.data(), upper);
    } else if (data.y.has_single_levels() && tile.kind == RowKind::interval) {
      rows.gather(y.lower.data(), upper);
      data.y.levels(upper, rows.padded, upper);
      map_lanes(rows.padded, lower, [](auto level) { return level - 1.0; }, upper);
    } else if (data.y.has_single_levels() && design.limits.strata.empty()) {
      const auto last = static_cast<double>(data.y.space().values.size() - 2);
      std::fill_n(lower, rows.padded, tile.kind == RowKind::upper_only ? 0 : last);
    } else {
      for (Index i = 0; i < rows.padded; ++i) {
        const Interval points = data.y.points(rows[i], tile.of_truncation);
        lower[i] = tile.kind == RowKind::upper_only ? points.upper : points.lower;
        upper[i] = points.upper;
      }
    }
    tile.known.resize(data.known ? 1 : 0);
    if (data.known) rows.gather(data.known->data(), tile.known[0].data());
    tile.is_weighted = y.weights || tile.of_truncation;
    if (y.weights) rows.gather(y.weights->data(), tile.weight.data());
    else std::fill_n(tile.weight.data(), rows.count, 1.0);
    std::fill(tile.weight.data() + rows.count, tile.weight.data() + rows.padded, 0.0);
    if (tile.of_truncation) standardise_lane(rows.padded, tile.weight.data(), 0, -1);
  }

  /// Writes the standardised a(y) from lane `first` on.
  void fill_response(const Design& design, const DesignTerm& term, Index first, Tile& tile) {
    const Index padded = tile.rows.padded;
    const Index size = term.a.size;
    const auto table = [&](double* lanes) { return table_at(lanes, padded, size, lane_stride); };
    double* const value = tile.value[first];
    const Points points = points_of(tile.lower.data(), padded);
    if (tile.kind == RowKind::exact)
      implementation(*term.basis).values_and_derivatives(points, table(value), table(tile.slope[first]));
    else term.basis->values(points, table(value));
    if (tile.kind == RowKind::interval) fill_rise(design, term, first, tile);
    if (term.role == Role::response && design.moves_response())
      add_multiple(value + (size - 1) * lane_stride, -1, location_.data(), padded);
    const double unit = tile.kind == RowKind::exact ? design.response_unit() : 1;
    for (Index j = 0; j < size; ++j) {
      standardise_lane(padded, value + j * lane_stride, term.a.centre[j], term.a.factor[j]);
      if (has_rise(tile.kind)) standardise_lane(padded, tile.slope[first + j], 0, term.a.factor[j] * unit);
    }
  }

  /// Writes a(upper) − a(lower), and moves the value to the upper end where the lower one lies much further out.
  void fill_rise(const Design& design, const DesignTerm& term, Index first, Tile& tile) {
    const Index padded = tile.rows.padded;
    const Index size = term.a.size;
    double* const value = tile.value[first];
    double* const rise = tile.slope[first];
    term.basis->values(points_of(tile.upper.data(), padded), table_at(rise, padded, size, lane_stride));
    if (is_unit_vector(term)) { // Its ends are equally far out, and nothing cancels.
      for (Index j = 0; j < size; ++j) add_multiple(rise + j * lane_stride, -1, value + j * lane_stride, padded);
      return;
    }
    Lane narrow;
    const bool has_narrow = in_registers([=, &term, &tile, &narrow, anchored = anchored_]<class P>() {
      P any_narrow = 0.0;
      for (Index i = 0; i < padded; i += P::size) {
        P at_lower = 0.0;
        P at_upper = 0.0;
        P uncentred = 0.0;
        P change = 0.0;
        for (Index j = 0; j < size; ++j) {
          const P from = P::load(value + j * lane_stride + i);
          const P to = P::load(rise + j * lane_stride + i);
          at_lower = madd(abs(from - term.a.centre[j]), term.a.factor[j], at_lower);
          at_upper = madd(abs(to - term.a.centre[j]), term.a.factor[j], at_upper);
          uncentred = uncentred + abs(from);
          change = change + abs(to - from);
        }
        if (!anchored) select(1.5 * at_upper < at_lower, 1.0, 0.0).store(tile.anchor.data() + i);
        const P moved = 0.5 < P::load(tile.anchor.data() + i);
        for (Index j = 0; j < size; ++j) {
          const P from = P::load(value + j * lane_stride + i);
          const P to = P::load(rise + j * lane_stride + i);
          select(moved, to, from).store(value + j * lane_stride + i);
          (to - from).store(rise + j * lane_stride + i);
        }
        const P flag = select(change < narrow_change * uncentred, 1.0, 0.0);
        flag.store(narrow.data() + i);
        any_narrow = any_narrow + flag;
      }
      return sum(any_narrow) > 0;
    });
    anchored_ = true;
    if (has_narrow && !design.space.is_discrete()) integrate_rise(term, first, narrow, tile);
  }

  /// Where the difference cancels, the integral of a′ by Gauss's rule takes its place.
  void integrate_rise(const DesignTerm& term, Index first, const Lane& narrow, Tile& tile) {
    const Index padded = tile.rows.padded;
    const Index size = term.a.size;
    scratch_.reserve(2 * size);
    for (Index node = 0; node < 2; ++node) {
      const double share = node == 0 ? gauss_node : 1 - gauss_node;
      Lane points;
      map_lanes(
          padded, points.data(), [=](auto from, auto to) { return from + share * (to - from); }, tile.lower.data(),
          tile.upper.data());
      term.basis->derivatives(points_of(points.data(), padded),
                              table_at(scratch_[node * size], padded, size, lane_stride));
    }
    const auto mended = [](auto rise, auto flag, auto left, auto right, auto from, auto to) {
      return select(0.5 < flag, 0.5 * (left + right) * (to - from), rise);
    };
    for (Index j = 0; j < size; ++j) {
      double* const rise = tile.slope[first + j];
      map_lanes(padded, rise, mended, rise, narrow.data(), scratch_[j], scratch_[size + j], tile.lower.data(),
                tile.upper.data());
    }
  }

  Panel scratch_;
  Panel covariates_;
  Lane location_;
  bool anchored_ = false; // The first block that reads the response chooses for all.
};

} // namespace mlt::detail
