/// \file
/// The likelihood of single rows, as a chain that starts at the error distribution and that components may wrap.
#pragma once

#include <mlt/likelihood/tile_likelihood.hpp>

namespace mlt::detail {

/// A batch of rows of one kind. Each lane has `padded` entries, a multiple of the SIMD width.
struct RowPoints {
  RowKind kind;
  Index padded;
  const Lane& z;       ///< h at the row's value or limit.
  const Lane& delta;   ///< Δ: h′ for an exact row, and the rise of h across an interval.
  const Lane& anchor;  ///< See `Tile::anchor`.
  const Lane* outside; ///< The lanes of the predictors outside h, which follow each other.
  const Lane* known;   ///< See `Dataset::known`. It may be null, unless the rows are exact.

  /// The lane of a predictor outside h.
  const Lane& operator[](Predictor p) const { return outside[number_of(p) - number_of(Predictor::outside)]; }
};

/// The rows of a tile, at any values of z and Δ.
inline RowPoints row_points(const Predictors& at, RowKind kind, const Lane& z, const Lane& delta) {
  return {kind, at.tile().rows.padded, z, delta, at.tile().anchor, at.outside(), at.tile().known.data()};
}

/// A row likelihood is immutable, and threads share it.
class RowLikelihood {
public:
  virtual ~RowLikelihood() = default;

  /// Sets each row's log-likelihood, with its first and second derivatives by all `variables`. `Predictor::value`
  /// stands for z there, and `Predictor::rise` for Δ. The term log Δ of an exact row is left to `add_log_slopes`, so
  /// that an integrator need not compute it at every node, unless a component has `Traits::joins_slope`. A truncation
  /// interval comes as a censored row.
  virtual void evaluate(const RowPoints& rows, LocalLanes& local) const = 0;

  /// What `evaluate` depends on for rows of this kind.
  virtual std::vector<Predictor> variables(RowKind kind) const = 0;
};

} // namespace mlt::detail
