/// \file
/// The likelihood of tiles whose rows are independent.
#pragma once

#include <mlt/likelihood/error_likelihood.hpp>

namespace mlt::detail {

/// The design must outlive it.
class IndependentRows final : public TileLikelihood {
public:
  explicit IndependentRows(const Design& design) : rows_(row_likelihood_of(design)) {}

  void evaluate(const Sweep& sweep) const override {
    for (Index t = 0; t < sweep.tiles; ++t) {
      const Predictors& at = sweep.load(t);
      const Tile& tile = at.tile();
      rows_->evaluate(row_points(at, tile.kind, at.z(), at.delta()), sweep.local);
      if (lacks_log_slopes(at)) add_log_slopes(tile.rows.padded, at.delta(), at.layout(), sweep.local);
      at.pull_back(sweep.local);
      sweep.emit(at, sweep.local);
    }
  }

private:
  std::shared_ptr<const RowLikelihood> rows_;
};

} // namespace mlt::detail
