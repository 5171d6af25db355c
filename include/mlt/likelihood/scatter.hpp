/// \file
/// The score and the Hessian of blocks by level, row by row.
#pragma once

#include <mlt/likelihood/unit_likelihood.hpp>

namespace mlt::detail {

/// `gradient` is by slot, and `local` is weighted.
inline void scatter_gradient(const Tile& tile, const Window& window, const LocalLanes& local, double* gradient) {
  for (Index c = window.lanes.begin; c < window.lanes.end; ++c, ++gradient) {
    Lane share;
    weigh_lanes(tile.rows.padded, tile.value[c], window.sloped ? tile.slope[c] : nullptr, 1,
                local.first[window.predictor], local.first[Predictor::rise], share.data());
    for (Index i = 0; i < tile.rows.count; ++i) gradient[window.slots[i]] += share[i];
  }
}

/// The rows of a tile add to different entries, so registers run along a row here, and not across rows.
class CurvatureScatter {
public:
  /// `weighted[p]` has the tile's lanes times the second derivatives by p and by their own predictors.
  void add(const Layout& layout, const Tile& tile, const PerPredictor<Panel>& weighted, Arrowhead& hessian) {
    // An exact row's density is a function of z times one of Δ. So the rise meets only the lanes that enter it.
    const bool apart = tile.kind == RowKind::exact && !layout.is_scaled && layout.sloped == 0;
    PerPredictor<bool> transposed{};
    const auto rows_of = [&](Predictor p) {
      if (!std::exchange(transposed[p], true)) transpose(weighted[p], layout.lanes, tile.rows.padded, rows_[p]);
      return rows_[p].data();
    };
    for (const Window& own : tile.windows) {
      if (own.sloped && !apart)
        add_border<true>(tile, own, layout.lanes, rows_of(own.predictor), rows_of(Predictor::rise), hessian);
      else add_border<false>(tile, own, layout.lanes, rows_of(own.predictor), nullptr, hessian);
      add_triangle(tile, own, weighted, hessian);
      for (const Window* other = tile.windows.data(); other != &own; ++other)
        add_pair(tile, own, *other, weighted, hessian);
    }
  }

private:
  static constexpr Index lookahead = 6; // Rows for which memory is asked in advance.

  MLT_NOINLINE static void transpose(const Panel& lanes, Index count, Index padded, std::vector<double>& rows) {
    rows.resize(batch_rows * count);
    Index c = 0;
    for (; c + Pack::size <= count; c += Pack::size)
      for (Index i = 0; i < padded; i += Pack::size)
        Pack::transpose(lanes[c] + i, lane_stride, rows.data() + i * count + c, count);
    for (; c < count; ++c)
      for (Index i = 0; i < padded; ++i) rows[i * count + c] = lanes[c][i];
  }

  /// A window with the dense lanes, whose weighted rows are `u` and, for its slopes, `v`.
  template <bool Sloped>
  MLT_NOINLINE MLT_FLATTEN static void add_border(const Tile& tile, const Window& window, Index lanes, const double* u,
                                                  const double* v, Arrowhead& hessian) {
    const Index width = window.lanes.size();
    const Index* const starts = hessian.pattern().starts();
    double* const entries = hessian.entries().data();
    const Index ahead = hessian.entries().size() > 16384 ? window.count - lookahead : 0;
    for (Index n = 0; n < window.count; ++n) {
      if (n < ahead) {
        const Index* const next = starts + window.slots[window.rows[n + lookahead]];
        const Index end = std::min(next[width], next[0] + width * (lanes + width + line_rows));
        for (Index k = next[0]; k < end + line_rows - 1; k += line_rows) prefetch(entries + std::min(k, end - 1));
        prefetch(starts + window.slots[window.rows[std::min(n + 2 * lookahead, window.count - 1)]]);
      }
      const Index i = window.rows[n];
      const Index* const own = starts + window.slots[i];
      const double* const x = tile.value[window.lanes.begin] + i;
      const double* const s = Sloped ? tile.slope[window.lanes.begin] + i : nullptr;
      for (Index j = 0; j < width; ++j) {
        double* const out = entries + own[j];
        const double of_u = x[j * lane_stride];
        const double of_v = Sloped ? s[j * lane_stride] : 0;
        for_each_entry(lanes, [&]<class T>(Index k, T) {
          T total = madd(T(of_u), load<T>(u + i * lanes + k), load<T>(out + k));
          if constexpr (Sloped) total = madd(T(of_v), load<T>(v + i * lanes + k), total);
          store(out + k, total);
        });
      }
    }
  }

  /// What each row adds between lane c of a window and lane d.
  static void multiply_pair(const Tile& tile, const Window& window, Index c, Index d,
                            const PerPredictor<Panel>& weighted, double* out) {
    if (window.sloped)
      map_lanes(tile.rows.padded, out, two_products, tile.value[c], weighted[window.predictor][d], tile.slope[c],
                weighted[Predictor::rise][d]);
    else multiply_lanes(tile.rows.padded, tile.value[c], 1, weighted[window.predictor][d], 1, out);
  }

  /// A window with itself, one row of the triangle at a time.
  MLT_NOINLINE void add_triangle(const Tile& tile, const Window& window, const PerPredictor<Panel>& weighted,
                                 Arrowhead& hessian) {
    products_.reserve(window.lanes.size());
    const double* const products = products_[0];
    for (Index j = 0; j < window.lanes.size(); ++j) {
      for (Index k = 0; k <= j; ++k)
        multiply_pair(tile, window, window.lanes.begin + j, window.lanes.begin + k, weighted, products_[k]);
      const Index* const ends = hessian.pattern().starts() + j + 1;
      double* const entries = hessian.entries().data();
      for (Index n = 0; n < window.count; ++n) {
        const Index i = window.rows[n];
        double* const out = entries + (ends[window.slots[i]] - j - 1);
        for (Index k = 0; k <= j; ++k) out[k] += products[k * lane_stride + i];
      }
    }
  }

  static void add_pair(const Tile& tile, const Window& a, const Window& b, const PerPredictor<Panel>& weighted,
                       Arrowhead& hessian) {
    const Window& rarer = a.count < b.count ? a : b;
    for (Index j = 0; j < a.lanes.size(); ++j) {
      for (Index k = 0; k < b.lanes.size(); ++k) {
        Lane share;
        multiply_pair(tile, a, a.lanes.begin + j, b.lanes.begin + k, weighted, share.data());
        for (Index n = 0; n < rarer.count; ++n)
          if (const Index i = rarer.rows[n]; share[i] != 0) hessian.at(a.slots[i] + j, b.slots[i] + k) += share[i];
      }
    }
  }

  PerPredictor<std::vector<double>> rows_; // The weighted dense lanes, row by row.
  Panel products_;
};

} // namespace mlt::detail
