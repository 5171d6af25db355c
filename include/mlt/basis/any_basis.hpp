/// \file
/// A basis chosen at run time.
#pragma once

#include <mlt/basis/inheritance.hpp>
#include <mlt/basis/recipe.hpp>
#include <mlt/core/exceptions.hpp>
#include <mlt/core/pack.hpp>

#include <array>
#include <memory>

namespace mlt {
namespace detail {

class SplineBasis;
struct Placement;

/// A `Table` over plain memory whose columns are `stride` apart.
inline Table table_at(double* data, Index rows, Index columns, Index stride) {
  Eigen::Map<Matrix, 0, Eigen::OuterStride<>> view(data, rows, columns, Eigen::OuterStride<>(stride));
  return view;
}

/// A basis with the defaults of its optional members filled in.
class BasisInterface {
public:
  virtual ~BasisInterface() = default;
  virtual Index size() const = 0;
  virtual void values(Points y, Table out) const = 0;
  virtual void derivatives(Points y, Table out) const = 0;
  virtual void values_and_derivatives(Points y, Table values, Table derivatives) const = 0;
  virtual std::vector<LinearConstraint> constraints() const = 0;
  virtual std::vector<std::string> names(const std::string& variable) const = 0;
  virtual Vector intercept() const = 0;
  virtual double domain_start() const = 0;
  /// Null if the basis has nothing to adapt.
  virtual std::shared_ptr<const BasisInterface> adapted_to(Interval range) const = 0;
  /// A copy with what it takes from the data beyond their range, such as knots. It is null if the basis needs nothing.
  virtual std::shared_ptr<const BasisInterface> placed(const Placement& data) const = 0;
  /// A copy on the axis log(y − origin), or null if the basis has no such axis.
  virtual std::shared_ptr<const BasisInterface> with_origin(double origin) const = 0;
  virtual Transformed transform(double y, const double* theta) const = 0;
  /// Empty if the basis has no inverse of its own.
  virtual std::optional<double> try_inverse(double z, const double* theta) const = 0;
  virtual Recipe recipe() const = 0;
};

template <class A>
class BasisModel final : public BasisInterface {
public:
  explicit BasisModel(A basis) : a_(std::move(basis)) {
    if (recipe().family != Recipe::Family::unit_vector && (size() < 1 || size() > max_basis_size))
      refuse({"a basis has ", size(), " functions: it needs between 1 and ", max_basis_size});
  }

  Index size() const override { return a_.size(); }
  void values(Points y, Table out) const override { a_.values(y, out); }
  void derivatives(Points y, Table out) const override { a_.derivatives(y, out); }
  std::vector<LinearConstraint> constraints() const override { return a_.constraints(); }
  std::vector<std::string> names(const std::string& variable) const override { return a_.names(variable); }

  void values_and_derivatives(Points y, Table values, Table derivatives) const override {
    if constexpr (requires { fill_both(a_, y, values, derivatives); }) {
      fill_both(a_, y, values, derivatives);
    } else if constexpr (Inheritance<A>::keeps_functions && std::derived_from<A, SplineBasis>) {
      recipe().spline->fill(y, &values, &derivatives);
    } else {
      a_.values(y, values);
      a_.derivatives(y, derivatives);
    }
  }

  Vector intercept() const override {
    if constexpr (requires { a_.intercept(); }) return a_.intercept();
    else return {};
  }

  double domain_start() const override {
    if constexpr (requires { a_.domain_start(); }) return a_.domain_start();
    else return -infinity;
  }

  std::shared_ptr<const BasisInterface> adapted_to([[maybe_unused]] Interval range) const override {
    if constexpr (Inheritance<A>::inherits_adapting) { // The inherited `adapted_to` returns only the base class.
      A adapted = a_;
      static_cast<A::Original&>(adapted) = a_.adapted_to(range);
      return std::make_shared<BasisModel>(std::move(adapted));
    } else if constexpr (requires { a_.adapted_to(range); }) {
      return std::make_shared<BasisModel>(a_.adapted_to(range));
    } else {
      return nullptr;
    }
  }

  std::shared_ptr<const BasisInterface> placed([[maybe_unused]] const Placement& data) const override {
    if constexpr (requires(A a) { place(a, data); }) {
      A copy = a_;
      place(copy, data);
      return std::make_shared<BasisModel>(std::move(copy));
    } else {
      return nullptr;
    }
  }

  std::shared_ptr<const BasisInterface> with_origin([[maybe_unused]] double origin) const override {
    if constexpr (requires(A a) { move_origin(a, origin); }) {
      A copy = a_;
      move_origin(copy, origin);
      return std::make_shared<BasisModel>(std::move(copy));
    } else {
      return nullptr;
    }
  }

  Transformed transform(double y, const double* theta) const override {
    if constexpr (requires { a_.transform(y, theta); } && Inheritance<A>::may_transform) {
      return a_.transform(y, theta);
    } else {
      std::array<double, max_basis_size> row; // On the stack: predictions allocate nothing.
      row[0] = 0;                             // GCC cannot see that a basis has at least one function, and would warn.
      const auto combined = [&] { return dot(row.data(), theta, size()); };
      a_.values({&y, 1}, table_at(row.data(), 1, size(), 1));
      const double value = combined();
      a_.derivatives({&y, 1}, table_at(row.data(), 1, size(), 1));
      return {value, combined()};
    }
  }

  std::optional<double> try_inverse([[maybe_unused]] double z, [[maybe_unused]] const double* theta) const override {
    if constexpr (requires { a_.inverse(z, theta); } && Inheritance<A>::may_invert) return a_.inverse(z, theta);
    else return std::nullopt;
  }

  Recipe recipe() const override {
    Recipe result;
    if constexpr (Inheritance<A>::keeps_functions) {
      result = recipe_of(static_cast<const A::Original&>(a_));
      result.altered = result.altered || !Inheritance<A>::keeps_the_rest;
    }
    return result;
  }

private:
  A a_;
};

} // namespace detail

/// Holds any `Basis`, and is one itself, at the cost of one call for a block of points.
class AnyBasis {
public:
  /// Wraps `basis`.
  template <class A>
    requires(!std::same_as<A, AnyBasis> && Basis<A>)
  AnyBasis(A basis) : self_(std::make_shared<detail::BasisModel<A>>(std::move(basis))) {}

  /// The number of functions.
  Index size() const { return self_->size(); }
  /// Every function at every point.
  void values(Points y, Table out) const { self_->values(y, out); }
  /// Every function's derivative at every point.
  void derivatives(Points y, Table out) const { self_->derivatives(y, out); }
  /// The constraints under which a(y)ᵀθ does not decrease.
  std::vector<LinearConstraint> constraints() const { return self_->constraints(); }
  /// A name for each coefficient.
  std::vector<std::string> names(const std::string& variable) const { return self_->names(variable); }
  /// The θ with a(y)ᵀθ = 1, or an empty vector.
  Vector intercept() const { return self_->intercept(); }
  /// The basis is defined above this number.
  double domain_start() const { return self_->domain_start(); }
  /// a(y)ᵀθ and its derivative.
  Transformed transform(double y, const double* theta) const { return self_->transform(y, theta); }

  /// A copy whose open settings come from the range of the data.
  AnyBasis adapted_to(Interval range) const {
    AnyBasis result = *this;
    if (auto adapted = self_->adapted_to(range)) result.self_ = std::move(adapted);
    return result;
  }

  /// \cond
  using Original = AnyBasis;
  friend const detail::BasisInterface& implementation(const AnyBasis& basis) { return *basis.self_; }
  friend detail::Recipe recipe_of(const AnyBasis& basis) { return basis.self_->recipe(); }

  friend void place(AnyBasis& basis, const detail::Placement& data) {
    if (auto placed = basis.self_->placed(data)) basis.self_ = std::move(placed);
  }
  friend void move_origin(AnyBasis& basis, double origin) {
    if (auto moved = basis.self_->with_origin(origin)) basis.self_ = std::move(moved);
  }
  /// \endcond

private:
  std::shared_ptr<const detail::BasisInterface> self_;
};

namespace detail {

inline bool is_automatic(const std::optional<AnyBasis>& basis) { return basis && recipe_of(*basis).is_automatic(); }

/// The functions at one point.
inline SparseRow values_at(const AnyBasis& basis, double y) {
  if (recipe_of(basis).family == Recipe::Family::unit_vector) return {{static_cast<Index>(y), 1.0}};
  Vector row(basis.size());
  basis.values({&y, 1}, table_at(row.data(), 1, row.size(), 1));
  return sparse(row.data(), row.size());
}

inline SparseRow derivatives_at(const AnyBasis& basis, double y) {
  Vector row(basis.size());
  basis.derivatives({&y, 1}, table_at(row.data(), 1, row.size(), 1));
  return sparse(row.data(), row.size());
}

} // namespace detail
} // namespace mlt
