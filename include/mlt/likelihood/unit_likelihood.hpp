/// \file
/// What the engine asks of the likelihood of single rows.
#pragma once

#include <mlt/core/function_ref.hpp>
#include <mlt/likelihood/predictors.hpp>

namespace mlt::detail {

/// Each row's share of the log-likelihood, not weighted, with its derivatives by the row's predictors. Only those of
/// the predictors that a tile has are set.
struct LocalLanes {
  Lane value;
  PerPredictor<Lane> first;
  std::array<Lane, predictors.size() * (predictors.size() + 1) / 2> triangle; ///< Of the second derivatives, by rows.

  Lane& second(Predictor p, Predictor q) { return triangle[place(p, q)]; }
  const Lane& second(Predictor p, Predictor q) const { return triangle[place(p, q)]; }

private:
  static int place(Predictor p, Predictor q) {
    const int row = static_cast<int>(std::max(p, q));
    return row * (row + 1) / 2 + static_cast<int>(std::min(p, q));
  }
};

/// Hands on the local derivatives of a tile, which the receiver may change.
using Emit = FunctionRef<void(const Predictors&, LocalLanes&)>;

/// The tiles of one segment at given coefficients. One tile is at hand at a time.
struct Sweep {
  Index tiles;
  FunctionRef<const Predictors&(Index)> load;
  LocalLanes& local;
  Emit emit;
};

class UnitLikelihood {
public:
  virtual ~UnitLikelihood() = default;
  /// Emits each tile once.
  virtual void evaluate(const Sweep& sweep) const = 0;
};

} // namespace mlt::detail
