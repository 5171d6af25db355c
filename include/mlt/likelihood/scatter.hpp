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
    PerPredictor<bool> needed{};
    for (const Window& window : tile.windows) {
      needed[window.predictor] = true;
      needed[Predictor::rise] = needed[Predictor::rise] || window.sloped;
    }
    for (const Predictor p : predictors)
      if (needed[p]) transpose(weighted[p], tile, rows_[p]);
    for (const Window& own : tile.windows) {
      if (own.sloped) add_own<true>(layout, tile, own, hessian);
      else add_own<false>(layout, tile, own, hessian);
      for (const Window* other = tile.windows.data(); other != &own; ++other)
        add_pair(tile, own, *other, weighted, hessian);
    }
  }

private:
  static constexpr Index lookahead = 6; // Rows for which memory is asked in advance.

  static void transpose(const Panel& lanes, const Tile& tile, std::vector<double>& rows) {
    rows.resize(batch_rows * tile.width);
    for (Index c = 0; c < tile.width; ++c) {
      const double* const lane = lanes[c];
      MLT_UNROLL(4)
      for (Index i = 0; i < tile.rows.padded; ++i) rows[i * tile.width + c] = lane[i];
    }
  }

  /// A window with the dense lanes, and with itself.
  template <bool Sloped>
  void add_own(const Layout& layout, const Tile& tile, const Window& window, Arrowhead& hessian) const {
    const Index width = window.lanes.size();
    const Index lanes = layout.lanes;
    const bool is_large = std::ssize(hessian.entries()) > 32768;
    for (Index n = 0; n < window.count; ++n) {
      if (is_large && n + lookahead < window.count) {
        const Index slot = window.slots[window.rows[n + lookahead]];
        const double* const begin = hessian.border(slot);
        const Index length = std::min(hessian.border(slot + width) - begin, width * (lanes + width + line_rows));
        for (Index k = 0; k < length; k += line_rows) prefetch(begin + k);
        prefetch(begin + length - 1);
      }
      const Index i = window.rows[n];
      const double* const u = rows_[window.predictor].data() + i * tile.width;
      const double* const v = Sloped ? rows_[Predictor::rise].data() + i * tile.width : u;
      for (Index j = 0; j < width; ++j) {
        const double x = tile.value[window.lanes.begin + j][i];
        const double s = Sloped ? tile.slope[window.lanes.begin + j][i] : 0;
        const auto add = [&](double* out, Index from, Index count) {
          for_each_entry(count, [&]<class T>(Index k, T) {
            const T total = madd(T(x), load<T>(u + from + k), load<T>(out + k));
            store(out + k, Sloped ? madd(T(s), load<T>(v + from + k), total) : total);
          });
        };
        double* const own = &hessian.diagonal(window.slots[i] + j) - j;
        add(hessian.border(window.slots[i] + j), 0, lanes);
        add(own, window.lanes.begin, j + 1);
      }
    }
  }

  static void add_pair(const Tile& tile, const Window& a, const Window& b, const PerPredictor<Panel>& weighted,
                       Arrowhead& hessian) {
    const Window& rarer = a.count < b.count ? a : b;
    for (Index j = 0; j < a.lanes.size(); ++j) {
      for (Index k = 0; k < b.lanes.size(); ++k) {
        const Index c = a.lanes.begin + j;
        const Index d = b.lanes.begin + k;
        Lane share;
        if (a.sloped)
          map_lanes(tile.rows.padded, share.data(), two_products, tile.value[c], weighted[a.predictor][d],
                    tile.slope[c], weighted[Predictor::rise][d]);
        else multiply_lanes(tile.rows.padded, tile.value[c], 1, weighted[a.predictor][d], 1, share.data());
        for (Index n = 0; n < rarer.count; ++n)
          if (const Index i = rarer.rows[n]; share[i] != 0) hessian.at(a.slots[i] + j, b.slots[i] + k) += share[i];
      }
    }
  }

  PerPredictor<std::vector<double>> rows_; // The weighted lanes, row by row.
};

} // namespace mlt::detail
