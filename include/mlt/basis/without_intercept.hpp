/// \file
/// A basis less its first function.
#pragma once

#include <mlt/basis/any_basis.hpp>

namespace mlt {

/// `basis` with its first coefficient held at 0, so that it no longer spans the constants. It lets a second term of a
/// model stand beside a first that holds the intercept.
class WithoutIntercept {
public:
  /// Drops the first function of a smooth basis.
  template <class A>
    requires(!std::same_as<A, WithoutIntercept> && Basis<A>)
  explicit WithoutIntercept(A basis) : whole_(std::move(basis)) {
    if (recipe_of(whole_).family == detail::Recipe::Family::unit_vector || whole_.intercept().size() < 2)
      detail::refuse(
          {"WithoutIntercept needs a smooth 'basis' that holds an intercept and at least one more function"});
  }

  /// One less than the whole basis has.
  Index size() const { return whole_.size() - 1; }

  /// Every function but the first, at every point.
  void values(Points y, Table out) const {
    if (const detail::Recipe recipe = recipe_of(whole_); recipe.spline && !recipe.without_intercept)
      recipe.spline->fill(y, &out, nullptr, 1);
    else all_but_first(&AnyBasis::values, y, out);
  }
  /// The derivatives of the functions.
  void derivatives(Points y, Table out) const { all_but_first(&AnyBasis::derivatives, y, out); }

  /// The constraints of the whole basis, at θ₀ = 0.
  std::vector<LinearConstraint> constraints() const {
    std::vector<LinearConstraint> result = whole_.constraints();
    for (LinearConstraint& constraint : result) detail::drop_first_column(constraint.row);
    return result;
  }

  /// The names of the functions that are kept.
  std::vector<std::string> names(const std::string& variable) const {
    std::vector<std::string> result = whole_.names(variable);
    result.erase(result.begin());
    return result;
  }

  /// The start of the whole basis's domain.
  double domain_start() const { return whole_.domain_start(); }
  /// Adapts the whole basis.
  WithoutIntercept adapted_to(Interval range) const { return WithoutIntercept(whole_.adapted_to(range)); }

  /// a(y)ᵀθ and its derivative.
  Transformed transform(double y, const double* theta) const {
    std::array<double, max_basis_size> padded;
    padded[0] = 0;
    std::copy_n(theta, size(), padded.data() + 1);
    return whole_.transform(y, padded.data());
  }

  /// \cond
  using Original = WithoutIntercept;
  friend void place(WithoutIntercept& basis, const detail::Placement& data) { place(basis.whole_, data); }

  friend void move_origin(WithoutIntercept& basis, double origin) { move_origin(basis.whole_, origin); }
  friend detail::Recipe recipe_of(const WithoutIntercept& basis) {
    detail::Recipe recipe = recipe_of(basis.whole_);
    recipe.without_intercept = true;
    return recipe;
  }
  /// \endcond

private:
  void all_but_first(void (AnyBasis::*evaluate)(Points, Table) const, Points y, Table& out) const {
    const Index rows = std::ssize(y);
    Matrix all(rows, whole_.size());
    (whole_.*evaluate)(y, detail::table_at(all.data(), rows, all.cols(), rows));
    for (Index j = 0; j < size(); ++j)
      std::copy_n(all.data() + (j + 1) * rows, rows, out.data() + j * out.outerStride());
  }

  AnyBasis whole_;
};

} // namespace mlt
