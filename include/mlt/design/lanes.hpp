/// \file
/// Storage for one batch of rows.
#pragma once

#include <mlt/basis/any_basis.hpp>
#include <mlt/core/elementary.hpp>
#include <mlt/data/segments.hpp>

namespace mlt::detail {

/// The lanes of a panel lie a little more than a batch apart, so that they do not share cache sets.
inline constexpr Index lane_stride = batch_rows + 8;

/// Lanes side by side.
class Panel {
public:
  /// Makes room, and keeps no contents.
  void reserve(Index count) {
    if (std::ssize(lanes_) < count) lanes_ = std::vector<Storage>(count);
  }

  void assign(const double* lanes, Index count) {
    reserve(count);
    std::copy_n(lanes, count * lane_stride, (*this)[0]);
  }

  double* operator[](Index lane) { return reinterpret_cast<double*>(lanes_.data() + lane); }
  const double* operator[](Index lane) const { return reinterpret_cast<const double*>(lanes_.data() + lane); }

private:
  struct alignas(widest_register * sizeof(double)) Storage {
    Storage() {} // NOLINT(modernize-use-equals-default): that would zero the numbers.
    std::array<double, lane_stride> numbers;
  };

  std::vector<Storage> lanes_;
};

/// One number for each row of a batch.
struct alignas(widest_register * sizeof(double)) Lane : std::array<double, batch_rows> {};

using IndexLane = std::array<Index, batch_rows>;

/// The numbers in a cache line, which are a whole number of registers.
inline constexpr Index line_rows = std::max<Index>(8, widest_register);

/// The rows of a batch. The last is repeated up to a multiple of `line_rows`, so loops need no remainder.
struct RowList {
  Index count = 0;
  Index padded = 0;
  bool consecutive = false; ///< Whether they follow each other, with no padding.
  Index ahead = 0;          ///< `gather` asks memory for a batch of rows from this one on, which will be needed soon.
  IndexLane indices;

  Index operator[](Index i) const { return indices[i]; }

  /// The rows `origin` + `offsets[i]`, of which there is at least one.
  template <class Offset>
  void assign(Index origin, const Offset* offsets, Index rows) {
    count = rows;
    padded = (rows + line_rows - 1) / line_rows * line_rows;
    Index jumps = padded - rows;
    for (Index i = 0; i < rows; ++i) {
      indices[i] = origin + offsets[i];
      jumps |= static_cast<Index>(offsets[i]) - offsets[0] - i;
    }
    consecutive = jumps == 0;
    std::fill(indices.data() + rows, indices.data() + padded, (*this)[rows - 1]);
  }

  void assign(const std::vector<Index>& rows) { assign(0, rows.data(), std::ssize(rows)); }
  void assign(const Segment& segment, Index begin, Index rows) {
    assign(segment.first_row, segment.offsets.data() + begin, rows);
  }

  /// out ← (column − centre) · factor at these rows. The factor is a power of two, so it may be applied first.
  MLT_NOINLINE void gather(const double* column, double* out, double centre = 0, double factor = 1) const {
    in_registers([=, rows = indices.data(), end = padded, next = column + ahead, whole = consecutive]<class P>() {
      const auto copy = [&](const auto& read) {
        for (Index i = 0; i < end; i += line_rows) {
          prefetch(next + i);
          MLT_UNROLL(8)
          for (Index j = 0; j < line_rows; j += P::size) madd(read(i + j), factor, -centre * factor).store(out + i + j);
        }
      };
      if (whole) copy([first = column + rows[0]](Index i) { return P::load(first + i); });
      else copy([&](Index i) { return P::gather(column, rows + i); });
    });
  }
};

/// out ← function(inputs…), a register at a time. The function must accept every kind of register.
template <class Function, class... Inputs>
void map_lanes(Index padded, double* out, const Function& function, const Inputs*... inputs) {
  for_each_register(padded, [=]<class P>(Index i) { function(P::load(inputs + i)...).store(out + i); });
}

/// Column k · `fast_count` + j of `out` becomes fast column j times slow column k. `out` may be `fast`.
MLT_NOINLINE inline void multiply_lanes(Index padded, const double* fast, Index fast_count, const double* slow,
                                        Index slow_count, double* out) {
  in_registers([=]<class P>() {
    for (Index k = slow_count - 1; k >= 0; --k) {
      for (Index j = 0; j < fast_count; ++j) {
        const double* const a = fast + j * lane_stride;
        const double* const b = slow + k * lane_stride;
        double* const product = out + (k * fast_count + j) * lane_stride;
        MLT_UNROLL(4)
        for (Index i = 0; i < padded; i += P::size) (P::load(a + i) * P::load(b + i)).store(product + i);
      }
    }
  });
}

inline void standardise_lane(Index padded, double* lane, double centre, double factor) {
  if (centre != 0 || factor != 1) map_lanes(padded, lane, [=](auto f) { return (f - centre) * factor; }, lane);
}

MLT_NOINLINE inline double total_of(const Lane& lane, Index padded) {
  return in_registers([&lane, padded]<class P>() {
    P result = 0.0;
    for (Index i = 0; i < padded; i += P::size) result = result + P::load(lane.data() + i);
    return sum(result);
  });
}

inline Points points_of(const double* lane, Index padded) { return {lane, static_cast<std::size_t>(padded)}; }

} // namespace mlt::detail
