/// \file
/// The matrix products of one batch of rows.
#pragma once

#include <mlt/core/skyline.hpp>
#include <mlt/design/lanes.hpp>

namespace mlt::detail {

/// out = Σⱼ weightsⱼ · lane j
inline void combine_lanes(Index padded, const double* lanes, const double* weights, Index count, double* out) {
  constexpr Index step = 4 * Pack::size; // Four sums at a time hide the latency of each.
  Index i = 0;
  for (; i + step <= padded; i += step) {
    std::array<Pack, 4> sums{0.0, 0.0, 0.0, 0.0};
    for (Index j = 0; j < count; ++j) {
      const double* const lane = lanes + j * lane_stride + i;
#pragma GCC unroll 4
      for (std::size_t r = 0; r < 4; ++r) sums[r] = madd(weights[j], Pack::load(lane + r * Pack::size), sums[r]);
    }
#pragma GCC unroll 4
    for (std::size_t r = 0; r < 4; ++r) sums[r].store(out + i + r * Pack::size);
  }
  for (; i < padded; i += Pack::size) {
    Pack total = 0.0;
    for (Index j = 0; j < count; ++j) total = madd(weights[j], Pack::load(lanes + j * lane_stride + i), total);
    total.store(out + i);
  }
}

/// outⱼ += lane j · weights
inline void add_lane_products(Index padded, const double* lanes, Index count, const double* weights, double* out) {
  for (Index j = 0; j < count; ++j) out[j] += dot(lanes + j * lane_stride, weights, padded);
}

/// The symmetric rank update: matrix(shift + j, shift + k) += left lane j · right lane k, for `begin` ≤ j < `end` and
/// k ≤ j. Three lanes by three at a time keep nine sums in registers. At these sizes Eigen's general kernel spends more
/// on packing its operands than on multiplying them.
inline void add_lower_products(Index padded, const double* left, const double* right, Index begin, Index end,
                               Index shift, Skyline& matrix) {
  constexpr std::size_t width = 3;
  const auto lanes_from = [&](const double* lanes, Index first) { // Past the end, the last lane stands in.
    const auto lane = [&](Index j) { return lanes + std::min(first + j, end - 1) * lane_stride; };
    return std::array{lane(0), lane(1), lane(2)};
  };
  for (Index j = begin; j < end; j += Index{width}) {
    const auto rows = lanes_from(left, j);
    for (Index k = 0; k < std::min(j + Index{width}, end); k += Index{width}) {
      const auto columns = lanes_from(right, k);
      std::array<Pack, width * width> sums{0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0};
      for (Index i = 0; i < padded; i += Pack::size) {
#pragma GCC unroll 9
        for (std::size_t s = 0; s < sums.size(); ++s)
          sums[s] = madd(Pack::load(rows[s / width] + i), Pack::load(columns[s % width] + i), sums[s]);
      }
#pragma GCC unroll 9
      for (std::size_t s = 0; s < sums.size(); ++s) {
        const Index row = j + static_cast<Index>(s / width);
        const Index column = k + static_cast<Index>(s % width);
        if (row < end && column <= row) matrix.row(shift + row)[shift + column] += sum(sums[s]);
      }
    }
  }
}

} // namespace mlt::detail
