/// \file
/// The cubic B-spline basis, and the natural one.
#pragma once

#include <mlt/basis/placement.hpp>
#include <mlt/basis/recipe.hpp>

namespace mlt {

namespace detail {

/// The members that the spline bases share.
class SplineBasis {
public:
  explicit SplineBasis(SplineShape shape) : spline_(std::make_shared<const Spline>(std::move(shape))) {}

  /// The number of functions. Knots that the data would put on one value count once.
  Index size() const { return spline_->size(); }

  /// The knots with both ends, or nothing while they are left to the data.
  const std::vector<double>& knots() const { return spline_->shape().knots; }

  /// Every function at every point.
  void values(Points y, Table out) const { spline_->fill(y, &out, nullptr); }

  /// Every function's derivative in y at every point.
  void derivatives(Points y, Table out) const { spline_->fill(y, nullptr, &out); }

  /// θ₀ ≤ θ₁ ≤ …, each by a small share of their whole rise if the basis is automatic.
  std::vector<LinearConstraint> constraints() const {
    std::vector<LinearConstraint> result = ordered_coefficients(size());
    const std::vector<double>& floors = spline_->shape().floors;
    for (std::size_t j = 0; j < floors.size(); ++j)
      add_multiple(result[j].row, floors[j], {{0, 1.0}, {size() - 1, -1.0}});
    return result;
  }

  /// S0(y), S1(y) and so on, with N for a natural spline.
  std::vector<std::string> names(const std::string& variable) const {
    std::vector<std::string> result;
    for (Index j = 0; j < size(); ++j)
      result.push_back(text({spline_->shape().natural ? "N" : "S", j, "(", variable, ")"}));
    return result;
  }

  /// The functions sum to 1.
  Vector intercept() const { return filled(size(), 1); }

  /// −∞, 0 or −1, by the axis.
  double domain_start() const { return detail::domain_start(spline_->shape().ruler.shifted_axis()); }

  /// a(y)ᵀθ and its derivative. This and `inverse` are not for a cyclic spline.
  Transformed transform(double y, const double* theta) const { return spline_->transform(y, theta); }

  /// inf{y : a(y)ᵀθ ≥ z}
  double inverse(double z, const double* theta) const { return spline_->inverse(z, theta); }

  using Original = SplineBasis;

  friend Recipe recipe_of(const SplineBasis& basis) {
    const SplineShape& shape = basis.spline_->shape();
    return {.family = Recipe::Family::spline,
            .axis = shape.ruler.axis,
            .support = shape.support,
            .spline = {basis.spline_.get()},
            .origin = shape.ruler.origin};
  }

  friend void move_origin(SplineBasis& basis, double origin) {
    SplineShape shape = basis.shape();
    shape.ruler = {.axis = Axis::log, .origin = origin};
    shape.is_axis_open = false;
    basis.reshape(std::move(shape));
  }

protected:
  const SplineShape& shape() const { return spline_->shape(); }
  void reshape(SplineShape shape) { spline_ = std::make_shared<const Spline>(std::move(shape)); }

  /// Bounds the size of an automatic spline.
  void limit_functions(Index most_functions) {
    SplineShape limited = shape();
    limited.most_functions = most_functions;
    reshape(std::move(limited));
  }

private:
  std::shared_ptr<const Spline> spline_;
};

/// The asinh axis is straight over about the middle half of the knots.
inline SplineShape with_knots(SplineShape shape, std::vector<double> knots) {
  const auto knot_at = [&](double share) {
    const double place = share * static_cast<double>(knots.size() - 1);
    const auto k = static_cast<Index>(place);
    return std::lerp(knots[k], knots[k + 1], place - static_cast<double>(k));
  };
  if (knots.size() < 2) refuse({"a spline has ", knots.size(), " 'knots': it needs at least its two ends"});
  if (shape.ruler.axis == Axis::asinh) shape.ruler = {Axis::asinh, knot_at(0.5), knot_at(0.75) - knot_at(0.25)};
  shape.knots = std::move(knots);
  return shape;
}

/// A spline whose knots are given, or lie at quantiles.
template <bool Natural>
class PlainSpline : public SplineBasis {
public:
  /// A spline with `inner_knots` knots between the ends, at evenly spaced quantiles of the data. Right-censored values
  /// do not count for the quantiles. An end of the `support` that is left out comes from the data.
  explicit PlainSpline(Index inner_knots, Support support = {}, Axis axis = Axis::identity)
      : SplineBasis({Natural, {axis}, {}, inner_knots, support}) {
    if (inner_knots < 0 || inner_knots > max_basis_size - 4)
      refuse({"a spline has ", inner_knots, " 'inner_knots': give a number from 0 to ", max_basis_size - 4});
    check_support("spline", support, axis);
    if (inner_knots == 0 && support.lower && support.upper)
      reshape(with_knots(shape(), {*support.lower, *support.upper}));
  }

  /// A spline with `inner_knots` knots between the ends, and both ends from the data.
  PlainSpline(Index inner_knots, std::same_as<Axis> auto axis) : PlainSpline(inner_knots, Support{}, axis) {}

  /// A spline with the given knots, in the variable's own units and in increasing order. The first and the last are the
  /// ends.
  explicit PlainSpline(std::vector<double> knots, Axis axis = Axis::identity)
      : SplineBasis(with_knots({Natural, {axis}}, std::move(knots))) {}

  friend void place(PlainSpline& basis, const Placement& data) {
    const SplineShape& shape = basis.shape();
    if (!shape.knots.empty()) return;
    const ShiftedAxis axis = shape.ruler.shifted_axis();
    const Interval ends = support_for(shape.support, axis, data.variable.range);
    check_support("spline", {ends.lower, ends.upper}, axis);
    const Ruler ruler = Ruler::across(without_asinh(axis), ends);
    std::vector<double> knots{ends.lower};
    for (const double knot : data.variable.ranks(false).even_quantiles(shape.inner_knots))
      if (knot > knots.back() && ruler.tells_apart(knots.back(), knot) && ruler.tells_apart(knot, ends.upper))
        knots.push_back(knot);
    knots.push_back(ends.upper);
    basis.reshape(agreed(with_knots(shape, std::move(knots)), data.variable.communicator));
  }
};

} // namespace detail

/// The cubic B-splines in g(y) on some knots, continued along their tangents outside the ends. With k knots between
/// the ends there are k + 4 functions, of which four are not 0 at any point. Ordered coefficients make it monotone.
///
/// `BSpline(k)`, `BSpline(k, axis)` and `BSpline(k, support, axis)` put k inner knots at quantiles of the data.
/// `BSpline(knots, axis)` takes them as given, with both ends. It has the members of a `Basis`, and `knots()`.
struct BSpline : detail::PlainSpline<false> {
  using PlainSpline::PlainSpline;
};

/// The cubic splines that are straight at and beyond their ends, made in the same ways as a `BSpline`. With k inner
/// knots there are k + 2 functions, and `smooth(column, NaturalSpline(k))` spans what R's `ns(df = k + 1)` does.
struct NaturalSpline : detail::PlainSpline<true> {
  using PlainSpline::PlainSpline;
};

} // namespace mlt
