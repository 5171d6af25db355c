/// \file
/// The rows of a tile on the scale of probabilities.
#pragma once

#include <mlt/likelihood/error_likelihood.hpp>

namespace mlt::detail {

/// P(Y > limit) for each row's two limits, or those of its truncation interval. They agree for an exact row.
struct RowTails {
  Lane lower;
  Lane upper;

  /// The design must outlive it.
  explicit RowTails(const Design& design) : rows_(row_likelihood_of(design)), local_(design.layout) {}

  void assign(const Predictors& at) {
    const Tile& tile = at.tile();
    const Index padded = tile.rows.padded;
    std::copy_n(at.z().data(), padded, lower.data());
    if (tile.kind == RowKind::interval) {
      const auto end = [](double side) {
        return [side](auto z, auto rise, auto anchor) { return madd(side - anchor, rise, z); };
      };
      map_lanes(padded, upper.data(), end(1), lower.data(), at.delta().data(), tile.anchor.data());
      map_lanes(padded, lower.data(), end(0), lower.data(), at.delta().data(), tile.anchor.data());
      to_tail(at, upper);
    }
    to_tail(at, lower);
    if (tile.kind == RowKind::lower_only) std::fill_n(upper.data(), padded, 0.0);
    else if (tile.kind != RowKind::interval) std::copy_n(lower.data(), padded, upper.data());
    if (tile.kind == RowKind::upper_only) std::fill_n(lower.data(), padded, 1.0);
  }

private:
  MLT_NOINLINE void to_tail(const Predictors& at, Lane& z) {
    const Index padded = at.tile().rows.padded;

    rows_->evaluate(row_points(at, RowKind::lower_only, z, z), local_);
    map_lanes(padded, z.data(), [](auto logarithm) { return exp(logarithm); }, local_.value.data());
  }

  std::shared_ptr<const RowLikelihood> rows_;
  LocalLanes local_;
};

} // namespace mlt::detail
