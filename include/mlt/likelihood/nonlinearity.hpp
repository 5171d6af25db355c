/// \file
/// How a component makes h from the predictors of a row, if h is not simply the sum of its terms.
#pragma once

#include <mlt/likelihood/local_lanes.hpp>

namespace mlt::detail {

class Predictors;

/// The derivatives of one number by the predictors of h. It does not depend on the predictors outside h.
struct ChainFactors {
  double value = 0;
  double rise = 0;
  double shift = 0;
  double nonlinear = 0;

  double operator()(Predictor p) const {
    return p < Predictor::outside ? std::array{value, rise, shift, nonlinear}[number_of(p)] : 0;
  }
};

/// What a `Nonlinearity` computes for a batch of rows.
struct CombinedLanes {
  Lane z;     ///< h at the row's value or limit. It must rise one for one with the shift.
  Lane delta; ///< Δ, the rise of h. It is set only if the tile has a rise.
  Lane kept;  ///< Whatever the nonlinearity wants to keep for its derivatives.
};

/// The map from the four predictors of h to z and Δ. It holds pointers and has no virtual functions, since a compiler
/// that sees a single implementation of an interface inlines it into every program.
struct Nonlinearity {
  void (*combine)(const Predictors& at, CombinedLanes& out);
  /// Turns first and second derivatives by z and Δ into those by the predictors, in place.
  void (*pull_back)(const Predictors& at, LocalLanes& local);
  /// The derivatives of of_z · z + of_rise · Δ in row i.
  ChainFactors (*chain_factors)(const Predictors& at, Index i, double of_z, double of_rise);
};

} // namespace mlt::detail
