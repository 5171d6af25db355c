/// \file
/// The spline g in F(z) = F₀(g(z)).
#pragma once

#include <mlt/basis/spline.hpp>
#include <mlt/core/function_ref.hpp>
#include <mlt/error/any_error.hpp>
#include <mlt/optimize/constraints.hpp>

namespace mlt::detail {

/// The functions of g: a natural cubic spline, whose knots depend only on F₀. It has two continuous derivatives, so the
/// density has one.
class WarpBasis {
public:
  static constexpr Index size = 23;

  /// The knots are evenly spaced in asinh z. They are a sixth of the interquartile range apart at the centre, which
  /// resolves two peaks, and they reach eight such ranges into each tail.
  explicit WarpBasis(const ErrorInterface& reference)
      : quartiles_{reference.quantile(0.25), reference.quantile(0.75)}, spline_(shape_around(quartiles_)) {}

  Interval quartiles() const { return quartiles_; }
  const Spline& spline() const { return spline_; }

  /// Coefficient j of the identity.
  double identity(Index j) const { return spline_.shape().ruler.point(spline_.abscissa(j)); }

  /// The row that gives the value of a spline at z.
  SparseRow value_row(double z) const {
    const Spline::Expansion at = spline_.expansion_at(z);
    SparseRow row;
    for (Index k = 0; k < Spline::width; ++k) row.push_back({at.first + k, at.by_order[0][k]});
    return row;
  }

  /// The changes of slope between neighbouring coefficients. Their sum of squares is the roughness of g.
  std::vector<SparseRow> bends() const {
    std::vector<SparseRow> rows;
    for (Index j = 1; j + 1 < size; ++j) {
      const double before = 1 / (identity(j) - identity(j - 1));
      const double after = 1 / (identity(j + 1) - identity(j));
      rows.push_back({{j - 1, before}, {j, -before - after}, {j + 1, after}});
    }
    return rows;
  }

private:
  static SplineShape shape_around(Interval quartiles) {
    constexpr double reach = 3.5;
    SplineShape shape{.natural = true};
    for (Index k = 0; k < size; ++k) {
      const double t = reach * (2 * static_cast<double>(k) / (size - 1) - 1);
      shape.knots.push_back(std::lerp(quartiles.lower, quartiles.upper, (1 + std::sinh(t)) / 2));
    }
    return shape;
  }

  Interval quartiles_;
  Spline spline_;
};

/// g at given coefficients.
class Warp {
public:
  /// g and its first three derivatives at one point, with those of the functions that are not 0 there.
  struct Point : Spline::Expansion {
    std::array<double, 4> g;
  };

  /// `departure(j)` is coefficient j of g(z) − z.
  Warp(std::shared_ptr<const WarpBasis> basis, FunctionRef<double(Index)> departure) : basis_(std::move(basis)) {
    for (Index j = 0; j < WarpBasis::size; ++j) coefficients_[j] = basis_->identity(j) + departure(j);
  }

  /// z is finite.
  Point at(double z) const {
    Point point{basis_->spline().expansion_at(z), {}};
    const Eigen::Map<const Spline::Four> own(coefficients_.data() + point.first);
    for (std::size_t order = 0; order < point.g.size(); ++order) point.g[order] = (own * point.by_order[order]).sum();
    return point;
  }

  double inverse(double value) const {
    return std::isinf(value) ? value : basis_->spline().inverse(value, coefficients_.data());
  }

private:
  std::shared_ptr<const WarpBasis> basis_;
  std::array<double, WarpBasis::size> coefficients_{};
};

} // namespace mlt::detail
