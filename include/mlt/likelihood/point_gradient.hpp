/// \file
/// The gradient of h at single points, for predictions.
#pragma once

#include <mlt/likelihood/predictors.hpp>
#include <mlt/likelihood/tile_maker.hpp>

namespace mlt::detail {

/// It treats a point as an exact row. It owns scratch space, and the design must outlive it.
class PointGradient {
public:
  PointGradient(const Design& design, const Vector& phi)
      : design_(&design), coefficients_(by_slot(design.layout, phi)) {}

  /// Calls `use(coefficient, derivative)` for h or h′, at a point of the bases and a row of x that was checked.
  void operator()(const CovariateReader& x, Index row, double point, bool of_slope,
                  FunctionRef<void(Index, double)> use) {
    tile_.kind = of_slope ? RowKind::exact : RowKind::lower_only;
    tile_.rows.assign(0, &row, 1);
    std::fill_n(tile_.lower.data(), tile_.rows.padded, point);
    maker_.fill_lanes(*design_, design_->layout, x, tile_);
    at_.assign(design_->layout, tile_, coefficients_, false);
    at_.differentiate(0, of_slope ? 0 : 1, 1 / design_->unit(), use);
  }

private:
  const Design* design_;
  Vector coefficients_;
  TileMaker maker_;
  Tile tile_;
  Predictors at_;
};

} // namespace mlt::detail
