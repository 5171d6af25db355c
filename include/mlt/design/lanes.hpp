/// \file
/// Storage for one batch of rows.
#pragma once

#include <mlt/basis/any_basis.hpp>
#include <mlt/core/pack.hpp>
#include <mlt/data/segments.hpp>

namespace mlt::detail {

/// Columns lie a little more than a batch apart, so that they do not share cache sets.
inline constexpr Index lane_stride = batch_rows + 8;

/// Columns with one number for each row of a batch.
class Lanes {
public:
  /// Makes room, and keeps no contents.
  void reserve(Index columns) {
    if (numbers_.size() < columns * lane_stride) numbers_.resize(columns * lane_stride);
  }

  double* operator[](Index column) { return numbers_.data() + column * lane_stride; }
  const double* operator[](Index column) const { return numbers_.data() + column * lane_stride; }

private:
  Vector numbers_;
};

/// One such column by itself, indexed like Eigen's.
struct Lane : std::array<double, batch_rows> {
  double& operator[](Index i) { return *(data() + i); }
  double operator[](Index i) const { return *(data() + i); }
};

/// The rows of a batch. The last is repeated up to a multiple of the SIMD width, so that loops need no remainder.
struct RowList {
  Index count = 0;
  Index padded = 0;
  Index ahead = 0; ///< `gather` asks memory for the rows this much further on, which must exist.
  std::array<Index, batch_rows> indices;

  Index operator[](Index i) const { return *(indices.data() + i); }

  template <class RowAt>
  void assign(Index rows, const RowAt& row_at) {
    count = rows;
    padded = (rows + Pack::size - 1) / Pack::size * Pack::size;
    for (Index i = 0; i < rows; ++i) *(indices.data() + i) = row_at(i);
    std::fill(indices.data() + rows, indices.data() + padded, (*this)[rows - 1]);
  }

  /// out ← (column − centre) · factor at these rows.
  void gather(const double* column, double* out, double centre = 0, double factor = 1) const {
    for (Index i = 0; i < padded; i += Pack::size) {
      simd::prefetch(column + (*this)[i] + ahead);
      ((Pack::gather(column, indices.data() + i) - centre) * factor).store(out + i);
    }
  }
};

/// out ← function(inputs…), a register at a time.
template <class Function, class... Inputs>
void map_lanes(Index padded, double* out, const Function& function, const Inputs*... inputs) {
  for (Index i = 0; i < padded; i += Pack::size) function(Pack::load(inputs + i)...).store(out + i);
}

/// Column k · `fast_count` + j of `out` becomes fast column j times slow column k. `out` may be `fast`.
inline void multiply_lanes(Index padded, const double* fast, Index fast_count, const double* slow, Index slow_count,
                           double* out) {
  for (Index k = slow_count - 1; k >= 0; --k)
    for (Index j = 0; j < fast_count; ++j)
      map_lanes(
          padded, out + (k * fast_count + j) * lane_stride, [](Pack a, Pack b) { return a * b; },
          fast + j * lane_stride, slow + k * lane_stride);
}

inline void standardise_lane(Index padded, double* lane, double centre, double factor) {
  if (centre != 0 || factor != 1) map_lanes(padded, lane, [=](Pack f) { return (f - centre) * factor; }, lane);
}

inline Points points_of(const double* lane, Index padded) { return {lane, static_cast<std::size_t>(padded)}; }

} // namespace mlt::detail
