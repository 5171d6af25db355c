/// \file
/// The matrix products of one batch of rows.
#pragma once

#include <mlt/core/arrowhead.hpp>
#include <mlt/design/lanes.hpp>

namespace mlt::detail {

inline constexpr auto two_products = [](auto a, auto x, auto b, auto y) { return madd(a, x, b * y); };

/// out = Σⱼ weightsⱼ · lane j
MLT_NOINLINE inline void combine_lanes(Index padded, const double* lanes, const double* weights, Index count,
                                       double* out) {
  if (count == 0) std::fill_n(out, padded, 0.0);
  in_registers([=]<class P>() {
    bool is_first = true;
    for (Index next = 0; next < count;) { // Four lanes at a time, and none whose weight is 0, as under the lasso.
      std::array<const double*, 4> chosen{lanes, lanes, lanes, lanes};
      std::array<double, 4> factors{};
      for (std::size_t taken = 0; taken < 4 && next < count; ++next) {
        if (weights[next] == 0) continue;
        chosen[taken] = lanes + next * lane_stride;
        factors[taken++] = weights[next];
      }
      for (Index i = 0; i < padded; i += P::size) {
        const auto at = [&](std::size_t k) { return P::load(chosen[k] + i); };
        const P before = is_first ? 0.0 : P::load(out + i);
        (madd(factors[0], at(0), madd(factors[1], at(1), before)) + two_products(factors[2], at(2), factors[3], at(3)))
            .store(out + i);
      }
      is_first = false;
    }
  });
}

/// Each of `count` lanes of `out` ← of_value · its lane of `value` + of_slope · its lane of `slope`, if there is one.
MLT_NOINLINE inline void weigh_lanes(Index padded, const double* value, const double* slope, Index count,
                                     const Lane& of_value, const Lane& of_slope, double* out) {
  if (slope == nullptr) multiply_lanes(padded, value, count, of_value.data(), 1, out);
  for (Index c = 0; slope != nullptr && c < count * lane_stride; c += lane_stride)
    map_lanes(padded, out + c, two_products, of_value.data(), value + c, of_slope.data(), slope + c);
}

/// The kernels take three lanes at a time.
inline constexpr std::size_t trio = 3;
using Trio = std::array<const double*, trio>;

/// Lane `first` and the next two. From `end` on, the lane before it stands in.
inline Trio trio_at(const double* lanes, Index first, Index end) {
  const auto lane = [&](Index j) { return lanes + std::min(first + j, end - 1) * lane_stride; };
  return {lane(0), lane(1), lane(2)};
}

/// outⱼ += lane j · weights
MLT_NOINLINE inline void add_lane_products(Index padded, const double* lanes, Index count, const double* weights,
                                           double* out) {
  in_registers([=]<class P>() {
    for (Index j = 0; j < count; j += Index{trio}) {
      const Trio three = trio_at(lanes, j, count);
      std::array<P, trio> sums{0.0, 0.0, 0.0};
      for (Index i = 0; i < padded; i += P::size) {
        const P weight = P::load(weights + i).in_register();
        MLT_UNROLL(3)
        for (std::size_t s = 0; s < trio; ++s) sums[s] = madd(weight, P::load(three[s] + i), sums[s]);
      }
      MLT_UNROLL(3)
      for (std::size_t s = 0; s < trio; ++s)
        if (const Index lane = j + static_cast<Index>(s); lane < count) out[lane] += sum(sums[s]);
    }
  });
}

/// The kernel: the product of each left lane with each right one, by rows. Its nine sums stay in registers. At these
/// sizes Eigen's general kernel spends more on packing its operands than on multiplying them.
/// On the diagonal of a matrix, the three sums above it are left at 0.
template <bool OnDiagonal = false>
MLT_NOINLINE std::array<double, trio * trio> cross_products(Index padded, const Trio& left, const Trio& right) {
  return in_registers([=]<class P>() {
    std::array<P, trio * trio> sums{0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0};
    MLT_UNROLL(2)
    for (Index i = 0; i < padded; i += P::size) {
      const auto load = [i](const double* lane) { return P::load(lane + i).in_register(); };
      const std::array columns{load(right[0]), load(right[1]), load(right[2])};
      MLT_UNROLL(3)
      for (std::size_t r = 0; r < trio; ++r) {
        const P row = load(left[r]);
        MLT_UNROLL(3)
        for (std::size_t c = 0; c < trio; ++c)
          if (!OnDiagonal || c <= r) sums[r * trio + c] = madd(row, columns[c], sums[r * trio + c]);
      }
    }
    std::array<double, trio * trio> totals{};
    MLT_UNROLL(9)
    for (std::size_t s = 0; s < sums.size(); ++s) totals[s] = sum(sums[s]);
    return totals;
  });
}

/// The rows from `begin` to `end` of a lower triangle, in its first `columns` columns.
struct Trapezium {
  Index begin;
  Index end;
  Index columns;
};

/// The symmetric rank update: entry (j, k) of the border += left lane j · right lane k, for each (j, k) of `part`.
MLT_NOINLINE inline void add_lower_products(Index padded, const double* left, const double* right, Trapezium part,
                                            Arrowhead& matrix) {
  constexpr Index step = trio;
  for (Index j = part.begin; j < part.end; j += step) {
    const Trio rows = trio_at(left, j, part.end);
    const Index columns = std::min({j + step, part.end, part.columns});
    for (Index k = 0; k < columns; k += step) {
      const auto sums =
          (k == j ? cross_products<true> : cross_products<false>)(padded, rows, trio_at(right, k, columns));
      MLT_UNROLL(3)
      for (Index r = 0; r < step; ++r) {
        if (j + r >= part.end) break;
        double* const entries = matrix.border(matrix.pattern().banded() + j + r) + k;
        const double* const sum = sums.data() + r * step;
        const Index count = std::min(j + r + 1, columns) - k;
        if (count > 0) entries[0] += sum[0];
        if (count > 1) entries[1] += sum[1];
        if (count > 2) entries[2] += sum[2];
      }
    }
  }
}

} // namespace mlt::detail
