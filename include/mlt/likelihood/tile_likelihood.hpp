/// \file
/// What the engine asks of the likelihood of rows that share no latent variable.
#pragma once

#include <mlt/core/function_ref.hpp>
#include <mlt/likelihood/predictors.hpp>

namespace mlt::detail {

/// Hands on the local derivatives of a tile, which the receiver may change.
using Emit = FunctionRef<void(const Predictors&, LocalLanes&)>;

/// The tiles of one segment at given coefficients. One tile is at hand at a time.
struct Sweep {
  Index tiles;
  FunctionRef<const Predictors&(Index)> load;
  LocalLanes& local;
  Emit emit;
};

class TileLikelihood {
public:
  virtual ~TileLikelihood() = default;
  /// Emits each tile once.
  virtual void evaluate(const Sweep& sweep) const = 0;
};

} // namespace mlt::detail
