/// \file
/// The Bernstein basis.
#pragma once

#include <mlt/basis/bernstein_polynomial.hpp>
#include <mlt/basis/bernstein_table.hpp>
#include <mlt/basis/recipe.hpp>
#include <mlt/core/exceptions.hpp>
#include <mlt/core/types.hpp>

namespace mlt {

/// The functions C(M, m) tᵐ (1 − t)ᴹ⁻ᵐ for m = 0…M, where t runs from 0 to 1 over the support, linearly in g(y).
/// Outside the support they continue along their tangents in t. The order M is `Order`, or given at run time.
template <int Order = dynamic>
class Bernstein {
  static_assert(Order == dynamic || (Order >= 1 && Order <= max_order),
                "the order must lie between 1 and mlt::max_order");

public:
  /// An order given at run time.
  explicit Bernstein(Index order, Support support = {}, Axis axis = Axis::identity)
    requires(Order == dynamic)
      : order_(order), support_(support), axis_(axis) {
    prepare();
  }

  /// An order given at run time, with the support from the data.
  Bernstein(Index order, std::same_as<Axis> auto axis)
    requires(Order == dynamic)
      : Bernstein(order, Support{}, axis) {}

  /// An order fixed at compile time.
  explicit Bernstein(Support support = {}, Axis axis = Axis::identity)
    requires(Order != dynamic)
      : order_(Order), support_(support), axis_(axis) {
    prepare();
  }

  /// An order fixed at compile time, with the support from the data.
  explicit Bernstein(std::same_as<Axis> auto axis)
    requires(Order != dynamic)
      : Bernstein(Support{}, axis) {}

  /// The order M.
  Index order() const { return Order == dynamic ? order_ : Order; }
  /// M + 1
  Index size() const { return order() + 1; }
  /// The support, as far as it is known.
  Support support() const { return support_; }

  /// Every function at every point.
  void values(Points y, Table out) const { table().fill(y, &out, nullptr); }
  /// Every function's derivative in y at every point.
  void derivatives(Points y, Table out) const { table().fill(y, nullptr, &out); }

  /// θ₀ ≤ … ≤ θ_M
  std::vector<LinearConstraint> constraints() const { return ordered_coefficients(size()); }

  /// B0(y), B1(y) and so on.
  std::vector<std::string> names(const std::string& variable) const {
    std::vector<std::string> result;
    for (Index m = 0; m <= order(); ++m) result.push_back(detail::text({"B", m, "(", variable, ")"}));
    return result;
  }

  /// The functions sum to 1.
  Vector intercept() const { return detail::filled(size(), 1); }
  /// −∞, 0 or −1, by the axis.
  double domain_start() const { return detail::domain_start(axis_); }

  /// A copy whose open ends are those of `range`. If that is one point, the support is laid around it.
  Bernstein adapted_to(Interval range) const {
    Bernstein result = *this;
    const Interval ends = detail::support_for(support_, axis_, range);
    result.support_ = {ends.lower, ends.upper};
    result.prepare();
    return result;
  }

  /// a(y)ᵀθ and its derivative.
  Transformed transform(double y, const double* theta) const {
    check_complete();
    const auto [value, slope] = polynomial(theta).at(position(y));
    return {value, slope == 0 ? 0 : slope / width_ * detail::axis_slope(axis_, y)};
  }

  /// inf{y : a(y)ᵀθ ≥ z}
  double inverse(double z, const double* theta) const {
    check_complete();
    return detail::point_at(axis_, lower_, width_ * polynomial(theta).inverse(z));
  }

  /// \cond
  using Original = Bernstein;
  friend void fill_both(const std::same_as<Bernstein> auto& basis, Points y, Table values, Table derivatives) {
    basis.table().fill(y, &values, &derivatives);
  }
  friend detail::Recipe recipe_of(const Bernstein& basis) {
    return {.family = detail::Recipe::Family::bernstein,
            .order = basis.order(),
            .axis = basis.axis_.kind,
            .support = basis.support_,
            .origin = basis.axis_.origin};
  }
  friend void move_origin(Bernstein& basis, double origin) {
    basis.axis_.origin = origin;
    basis.prepare();
  }
  /// \endcond

private:
  void prepare() {
    if (order_ < 1 || order_ > max_order)
      detail::refuse({"the 'order' of a Bernstein basis is ", order_, ": it must lie between 1 and ", max_order});
    if (axis_.kind == Axis::asinh) detail::refuse({"a Bernstein basis has no asinh 'axis': use mlt::BSpline"});
    detail::check_support("Bernstein", support_, axis_);
    if (!support_.lower || !support_.upper) return;
    lower_ = *support_.lower;
    width_ = detail::distance_along(axis_, lower_, *support_.upper);
    binomials_.assign(order_, 1.0);
    for (Index m = 1; 2 * m < order_; ++m)
      binomials_[m] = binomials_[order_ - 1 - m] =
          binomials_[m - 1] * static_cast<double>(order_ - m) / static_cast<double>(m);
  }

  void check_complete() const {
    if (binomials_.empty())
      detail::refuse({"this Bernstein basis has no 'support' yet: give both ends, or fit the model to data"});
  }

  double position(double y) const { return detail::distance_along(axis_, lower_, y) / width_; }

  detail::BernsteinTable<Order> table() const {
    check_complete();
    return {order(), binomials_.data(), axis_, lower_, width_};
  }

  detail::BernsteinPolynomial<Order> polynomial(const double* theta) const {
    return {order(), binomials_.data(), theta};
  }

  Index order_;
  Support support_;
  detail::ShiftedAxis axis_;
  double lower_ = 0;
  double width_ = 0;
  std::vector<double> binomials_; // C(M − 1, m), once the support is known.
};

/// \cond
Bernstein(Index, Support = {}, Axis = {}) -> Bernstein<>;
Bernstein(Index, std::same_as<Axis> auto) -> Bernstein<>;
/// \endcond

} // namespace mlt
