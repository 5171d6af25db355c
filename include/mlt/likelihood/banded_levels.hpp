/// \file
/// The score and the Hessian of levels that have no lanes.
#pragma once

#include <mlt/core/skyline.hpp>
#include <mlt/likelihood/weighted_lanes.hpp>

namespace mlt::detail {

/// out += Σ over the rows of of_z · ∂z/∂φ + of_rise · ∂Δ/∂φ, for the banded levels.
inline void add_level_gradient(const Tile& tile, const Lane& of_z, const Lane& of_rise, double* out) {
  for (Index i = 0; i < tile.rows.count; ++i) {
    const double stretch = tile.stretch[i];
    const double upper = tile.kind == RowKind::interval ? stretch * of_rise[i] : 0;
    out[static_cast<Index>(tile.lower[i])] += stretch * of_z[i] - upper;
    if (tile.kind == RowKind::interval) out[static_cast<Index>(tile.upper[i])] += upper;
  }
}

/// The band among the levels, and the border between them and the lanes. The Hessian stores the border lane by lane,
/// where each entry of a row would miss the cache. So it is summed level by level here, and moved over in one go.
class LevelCurvature {
public:
  void start() { border_.clear(); }

  void add(const Design& design, const Tile& tile, const RowTerms& terms, WeightedLanes& weighted, Skyline& hessian) {
    if (border_.empty()) border_.assign(design.banded * tile.width, 0.0);
    if (tile.kind == RowKind::interval)
      multiply_lanes(tile.rows.padded, tile.value[tile.sloped], tile.width - tile.sloped, terms.second[1].data(), 1,
                     weighted.v[tile.sloped]);
    // A short loop keeps many requests to memory under way at once.
    for (Index i = 0; i < tile.rows.count; ++i) {
      const auto level = static_cast<Index>(tile.lower[i]);
      prefetch(hessian.row(level) + level);
      const Index end = std::min((level + 2) * tile.width, std::ssize(border_));
      for (Index entry = level * tile.width; entry < end; entry += line_rows) prefetch(&border_[entry]);
    }
    for (Index i = 0; i < tile.rows.count; ++i) add_row(tile, i, terms, weighted, hessian);
  }

  void finish(const Design& design, Skyline& hessian) const {
    if (border_.empty()) return;
    const Index width = border_.size() / design.banded;
    for (Index level = 0; level < design.banded; ++level)
      for (Index c = 0; c < width; ++c) hessian.row(design.banded + c)[level] += border_[level * width + c];
  }

private:
  void add_row(const Tile& tile, Index i, const RowTerms& terms, const WeightedLanes& weighted, Skyline& hessian) {
    const double stretch = tile.stretch[i];
    const auto second = [&](std::size_t entry) { return stretch * stretch * terms.second[entry][i]; };
    const auto lower = static_cast<Index>(tile.lower[i]);
    double* const at_lower = border_.data() + lower * tile.width;
    if (tile.kind != RowKind::interval) {
      hessian.row(lower)[lower] += second(0);
      for (Index c = 0; c < tile.width; ++c) at_lower[c] += stretch * weighted.u[c][i];
      return;
    }
    const auto upper = static_cast<Index>(tile.upper[i]);
    double* const at_upper = border_.data() + upper * tile.width;
    hessian.row(lower)[lower] += second(0) - 2 * second(1) + second(2);
    hessian.row(upper)[lower] += second(1) - second(2);
    hessian.row(upper)[upper] += second(2);
    for (Index c = 0; c < tile.width; ++c) {
      const double share = stretch * weighted.v[c][i];
      at_lower[c] += stretch * weighted.u[c][i] - share;
      at_upper[c] += share;
    }
  }

  std::vector<double> border_; // Empty until a sum needs it.
};

} // namespace mlt::detail
