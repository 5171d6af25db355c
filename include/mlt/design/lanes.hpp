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
    if (numbers_.size() < count * lane_stride) numbers_.resize(count * lane_stride);
  }

  void assign(const double* lanes, Index count) {
    reserve(count);
    std::copy_n(lanes, count * lane_stride, numbers_.data());
  }

  double* operator[](Index lane) { return numbers_.data() + lane * lane_stride; }
  const double* operator[](Index lane) const { return numbers_.data() + lane * lane_stride; }

private:
  Vector numbers_;
};

/// One number for each row of a batch.
struct alignas(sizeof(Pack)) Lane : std::array<double, batch_rows> {};

using IndexLane = std::array<Index, batch_rows>;

/// The numbers in a cache line, which are a whole number of registers.
inline constexpr Index line_rows = std::max<Index>(8, Pack::size);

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
    const Index* const rows = indices.data();
    const Index end = padded;
    const double* const next = column + ahead;
    const auto copy = [&](const auto& read) {
      for (Index i = 0; i < end; i += line_rows) {
        prefetch(next + i);
        MLT_UNROLL(8)
        for (Index j = 0; j < line_rows; j += Pack::size)
          madd(read(i + j), factor, -centre * factor).store(out + i + j);
      }
    };
    if (consecutive) copy([first = column + rows[0]](Index i) { return Pack::load(first + i); });
    else copy([&](Index i) { return Pack::gather(column, rows + i); });
  }
};

/// out ← function(inputs…), a register at a time.
template <class Function, class... Inputs>
void map_lanes(Index padded, double* out, const Function& function, const Inputs*... inputs) {
  for (Index i = 0; i < padded; i += Pack::size) function(Pack::load(inputs + i)...).store(out + i);
}

/// Column k · `fast_count` + j of `out` becomes fast column j times slow column k. `out` may be `fast`.
MLT_NOINLINE inline void multiply_lanes(Index padded, const double* fast, Index fast_count, const double* slow,
                                        Index slow_count, double* out) {
  for (Index k = slow_count - 1; k >= 0; --k) {
    for (Index j = 0; j < fast_count; ++j) {
      const double* const a = fast + j * lane_stride;
      const double* const b = slow + k * lane_stride;
      double* const product = out + (k * fast_count + j) * lane_stride;
      MLT_UNROLL(4)
      for (Index i = 0; i < padded; i += Pack::size) (Pack::load(a + i) * Pack::load(b + i)).store(product + i);
    }
  }
}

inline void standardise_lane(Index padded, double* lane, double centre, double factor) {
  if (centre != 0 || factor != 1) map_lanes(padded, lane, [=](Pack f) { return (f - centre) * factor; }, lane);
}

inline Points points_of(const double* lane, Index padded) { return {lane, static_cast<std::size_t>(padded)}; }

} // namespace mlt::detail
