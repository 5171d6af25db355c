/// \file
/// The rows of a tile on the scale of probabilities.
#pragma once

#include <mlt/error/any_error.hpp>
#include <mlt/likelihood/predictors.hpp>

namespace mlt::detail {

/// P(Y > limit) for each row's two limits, or those of its window. They agree for an exact row.
struct RowTails {
  Lane lower;
  Lane upper;

  /// `error` has its shape set.
  void assign(const Predictors& at, const ErrorInterface& error) {
    const Tile& tile = at.tile();
    const Index padded = tile.rows.padded;
    std::copy_n(at[Predictor::value].data(), padded, lower.data());
    if (tile.kind == RowKind::interval) {
      const auto end = [](double side) {
        return [side](Pack z, Pack rise, Pack anchor) { return madd(side - anchor, rise, z); };
      };
      map_lanes(padded, upper.data(), end(1), lower.data(), at[Predictor::rise].data(), tile.anchor.data());
      map_lanes(padded, lower.data(), end(0), lower.data(), at[Predictor::rise].data(), tile.anchor.data());
      to_tail(at, error, upper);
    }
    to_tail(at, error, lower);
    if (tile.kind == RowKind::lower_only) std::fill_n(upper.data(), padded, 0.0);
    else if (tile.kind != RowKind::interval) std::copy_n(lower.data(), padded, upper.data());
    if (tile.kind == RowKind::upper_only) std::fill_n(lower.data(), padded, 1.0);
  }

private:
  MLT_NOINLINE static void to_tail(const Predictors& at, const ErrorInterface& error, Lane& z) {
    const Index padded = at.tile().rows.padded;
    for (Index i = 0; i < padded && at.layout().is_scaled; ++i)
      z[i] = z[i] * exp(at[Predictor::scale][i] / 2) + at[Predictor::shift][i];
    Lane unused;
    error.jets(Logarithm::survival, z.data(), padded, {z.data(), unused.data(), unused.data()});
    map_lanes(padded, z.data(), [](Pack logarithm) { return exp(logarithm); }, z.data());
    for (Index i = 0; i < padded && at.layout().has_cure; ++i) z[i] += (1 - z[i]) / (1 + exp(-at[Predictor::cure][i]));
  }
};

} // namespace mlt::detail
