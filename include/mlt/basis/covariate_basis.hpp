/// \file
/// Bases b(x) of covariates.
#pragma once

#include <mlt/basis/any_basis.hpp>
#include <mlt/basis/bernstein.hpp>
#include <mlt/basis/without_intercept.hpp>
#include <mlt/data/derivation.hpp>
#include <mlt/data/levels.hpp>

namespace mlt {

/// The direction in which an effect is made to run.
enum class Trend {
  any,        ///< The effect may run in any direction.
  increasing, ///< Its coefficients do not decrease.
  decreasing, ///< Its coefficients do not increase.
};

/// What is asked of the coefficients of a smooth function of a covariate.
struct Smoothing {
  double penalty = 0;       ///< λ: the log-likelihood loses λ / 2 times the sum of their squared differences.
  int differences = 2;      ///< The order of those differences. Order 2 shrinks towards a line.
  Trend trend = Trend::any; ///< A constraint on their order.
};

namespace detail {

/// Functions of one column.
struct Atom {
  enum class Kind { numeric, factor, basis };

  Kind kind;
  std::string column;
  Interval range = empty_interval; ///< The range of a column of numbers: as declared, and after a fit also as observed.
  Levels levels{};
  bool drops_first_level = false;
  std::optional<AnyBasis> basis{};
  Smoothing smoothing{};
  std::shared_ptr<const Derivation> derivation{}; ///< If it is set, it computes the column, which is then just a name.
  bool is_centred = false; ///< Whether each of its curves in a product has the mean 0. Only a first atom can be.
  Index asked_spans = 0;   ///< The spans of an automatic spline, once a fit has shown that the default is too few.

  Index size() const {
    return basis ? basis->size() : kind == Kind::factor ? levels.size() - (drops_first_level ? 1 : 0) : 1;
  }
};

inline bool is_factor(const Atom& atom) { return atom.kind == Atom::Kind::factor; }

/// The column that an atom reads, from data that must have this number of rows.
inline Column column_of(const Atom& atom, const Covariates& x, Index rows) {
  return atom.derivation ? atom.derivation->compute(x, rows) : column_of_size(x, atom.column, rows);
}

/// The names of the columns of the data that an atom needs.
inline std::span<const std::string> inputs_of(const Atom& atom) {
  return atom.derivation ? std::span(atom.derivation->inputs()) : std::span<const std::string>(&atom.column, 1);
}

/// Every product of one function from each atom, the first running fastest. Without atoms it is the intercept.
using Product = std::vector<Atom>;

/// As a real number, so that it cannot overflow.
inline double count_functions(const Product& product) {
  double count = 1;
  for (const Atom& atom : product) count *= static_cast<double>(atom.size());
  return count;
}

inline Index size_of(const Product& product) { return static_cast<Index>(count_functions(product)); }

} // namespace detail

/// Functions of covariates. The functions below make one, `+` sets two side by side, and `Kronecker` multiplies them.
class CovariateBasis {
public:
  /// No functions.
  CovariateBasis() = default;

  /// Appends the functions of `other`.
  CovariateBasis& operator+=(const CovariateBasis& other) {
    std::ranges::copy(std::vector<detail::Product>(other.products_),
                      std::back_inserter(products_)); // `other` may be this basis.
    return *this;
  }

  /// The functions of both.
  friend CovariateBasis operator+(CovariateBasis left, const CovariateBasis& right) { return left += right; }

  /// \cond
  explicit CovariateBasis(detail::Product product) { products_.push_back(std::move(product)); }
  friend const std::vector<detail::Product>& products_of(const CovariateBasis& basis) { return basis.products_; }
  /// \endcond

private:
  std::vector<detail::Product> products_;
};

namespace detail {

inline CovariateBasis single(Atom atom) {
  Product product;
  product.push_back(std::move(atom));
  return CovariateBasis(std::move(product));
}

inline CovariateBasis multiply(const CovariateBasis& first, const CovariateBasis& second) {
  CovariateBasis result;
  for (const Product& slow : products_of(second)) {
    for (Product fast : products_of(first)) {
      std::ranges::copy(slow, std::back_inserter(fast));
      result += CovariateBasis(std::move(fast));
    }
  }
  return result;
}

} // namespace detail

/// The constant 1.
inline CovariateBasis intercept() { return CovariateBasis(detail::Product{}); }

/// A column of numbers as it is.
inline CovariateBasis numeric(std::string column) {
  return detail::single({detail::Atom::Kind::numeric, std::move(column)});
}

/// A column of numbers, for which h must be monotone over all of `range` as well as over the observed values.
inline CovariateBasis numeric(std::string column, Interval range) {
  if (!(range.lower <= range.upper && std::isfinite(range.upper - range.lower)))
    detail::refuse({"the 'range' of '", column, "' runs from ", range.lower, " to ", range.upper,
                    ": give finite ends, the lower first"});
  return detail::single({detail::Atom::Kind::numeric, std::move(column), range});
}

/// Several columns of numbers, as in `numeric(x.names())`.
template <std::same_as<std::vector<std::string>> Names>
CovariateBasis numeric(const Names& columns) {
  CovariateBasis result;
  for (const std::string& column : columns) result += numeric(column);
  return result;
}

/// The indicators of all levels but the first, which is the reference. Without `levels`, they are those that occur.
inline CovariateBasis factor(std::string column, Levels levels = {}) {
  return detail::single(
      {detail::Atom::Kind::factor, std::move(column), detail::empty_interval, std::move(levels), true});
}

/// The indicators of all levels. They sum to 1, and so hold an intercept.
inline CovariateBasis indicators(std::string column, Levels levels = {}) {
  return detail::single({detail::Atom::Kind::factor, std::move(column), detail::empty_interval, std::move(levels)});
}

/// Any `Basis` applied to a column, with all its functions: the factor of a tensor product.
inline CovariateBasis of(std::string column, AnyBasis basis, Smoothing smoothing = {}) {
  if (recipe_of(basis).family == detail::Recipe::Family::unit_vector)
    detail::refuse({"the column '", column, "' cannot take a unit vector basis: use mlt::indicators or mlt::factor"});
  if (!(smoothing.penalty >= 0 && smoothing.penalty < infinity))
    detail::refuse(
        {"the smoothing 'penalty' of '", column, "' is ", smoothing.penalty, ": it must be finite and at least 0"});
  if (smoothing.penalty > 0 && recipe_of(basis).is_automatic())
    detail::refuse(
        {"the automatic basis of '", column, "' estimates its own 'penalty': leave it out, or use mlt::BSpline"});
  if (smoothing.differences < 1 || smoothing.differences > 4)
    detail::refuse(
        {"the order of the 'differences' of '", column, "' is ", smoothing.differences, ": it must be from 1 to 4"});
  return detail::single(
      {detail::Atom::Kind::basis, std::move(column), detail::empty_interval, {}, false, std::move(basis), smoothing});
}

/// A smooth effect: `basis` without the function that would repeat the model's intercept.
inline CovariateBasis smooth(std::string column, AnyBasis basis, Smoothing smoothing = {}) {
  return of(std::move(column), WithoutIntercept(std::move(basis)), smoothing);
}

/// A smooth effect with a Bernstein basis of this order over the observed range.
inline CovariateBasis smooth(std::string column, Index order = 4, Smoothing smoothing = {}) {
  return smooth(std::move(column), Bernstein(order), smoothing);
}

} // namespace mlt
