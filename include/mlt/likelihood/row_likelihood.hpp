/// \file
/// The likelihood of single rows, as a chain that starts at the error distribution and that components may wrap.
#pragma once

#include <mlt/likelihood/unit_likelihood.hpp>

namespace mlt::detail {

/// A batch of rows of one kind. Each lane has `padded` entries, a multiple of the SIMD width.
struct RowPoints {
  RowKind kind;
  Index padded;
  const Lane& z;      ///< h at the row's value or limit.
  const Lane& delta;  ///< Δ: h′ for an exact row, and the rise of h across an interval.
  const Lane& anchor; ///< See `Tile::anchor`.
  double shape = 0;   ///< ρ, if it is estimated.
  std::array<const Lane*, max_auxiliaries> auxiliaries{};

  const Lane& auxiliary(Predictor p) const { return *auxiliaries[auxiliary_index(p)]; }
};

inline double shape_of(const Predictors& at) { return at.has(Predictor::shape) ? at[Predictor::shape][0] : 0; }

/// The rows of a tile, at other values of z and Δ than its own predictors give.
inline RowPoints row_points(const Predictors& at, RowKind kind, const Lane& z, const Lane& delta) {
  using enum Predictor;
  const Tile& tile = at.tile();
  return {kind, tile.rows.padded, z, delta, tile.anchor, shape_of(at), {&at[auxiliary], &at[second_auxiliary]}};
}

/// Calls `use(predictor)` for each one that a layout has outside h: ρ and the auxiliary predictors.
template <class Use>
void for_each_outside_h(const Layout& layout, const Use& use) {
  if (layout.spans[Predictor::shape].size() > 0) use(Predictor::shape);
  for (Index k = 0; k < layout.auxiliaries; ++k) use(auxiliary_predictor(k));
}

/// It is immutable, and threads share it.
class RowLikelihood {
public:
  virtual ~RowLikelihood() = default;

  /// Sets each row's log-likelihood, with its first and second derivatives by all `variables`. `Predictor::value`
  /// stands for z there, and `Predictor::rise` for Δ. The term log Δ of an exact row is left to `add_log_slopes`, so
  /// that an integrator need not compute it at every node. A truncation interval comes as a censored row.
  virtual void evaluate(const RowPoints& rows, LocalLanes& local) const = 0;

  /// What `evaluate` depends on for rows of this kind.
  virtual std::vector<Predictor> variables(RowKind kind) const = 0;
};

} // namespace mlt::detail
