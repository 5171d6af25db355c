/// \file
/// h and its gradient at given points, for predictions.
#pragma once

#include <mlt/likelihood/predictors.hpp>
#include <mlt/likelihood/tile_maker.hpp>

namespace mlt::detail {

/// The class treats a point as a row that is exact, or censored there. It owns scratch space, and the design must
/// outlive it.
class PointGradient {
public:
  PointGradient(const Design& design, const Vector& phi)
      : design_(&design), coefficients_(by_slot(design.layout, phi)) {}

  /// For up to a batch of rows of x that were checked, each at its own point of the bases. The weights are all 1.
  const Predictors& at(const CovariateReader& x, std::span<const Index> rows, const double* points, RowKind kind) {
    tile_.kind = kind;
    tile_.rows.assign(0, rows.data(), std::ssize(rows));
    for (Index i = 0; i < tile_.rows.padded; ++i) {
      tile_.lower[i] = points[std::min(i, tile_.rows.count - 1)];
      tile_.weight[i] = i < tile_.rows.count ? 1 : 0;
    }
    maker_.fill_lanes(*design_, design_->layout, x, tile_);
    at_.assign(design_->layout, tile_, coefficients_, design_->adds_offset());
    return at_;
  }

  /// Calls `use(coefficient, derivative)` for h or h′ at one such row.
  void operator()(const CovariateReader& x, Index row, double point, bool of_slope,
                  FunctionRef<void(Index, double)> use) {
    at(x, {&row, 1}, &point, of_slope ? RowKind::exact : RowKind::lower_only)
        .differentiate(0, of_slope ? 0 : 1, 1 / design_->response_unit(), use);
  }

private:
  const Design* design_;
  Vector coefficients_;
  TileMaker maker_;
  Tile tile_;
  Predictors at_;
};

} // namespace mlt::detail
