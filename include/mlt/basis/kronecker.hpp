/// \file
/// The Kronecker product of two bases.
#pragma once

#include <mlt/basis/covariate_basis.hpp>

namespace mlt {
namespace detail {

template <class T>
inline constexpr bool is_response_product = false;

} // namespace detail

/// A `CovariateBasis`, or a `Kronecker` product of such.
template <class T>
concept CovariateTerm = std::convertible_to<T, CovariateBasis>;

/// A `Basis` of the response, or its `Kronecker` product with covariates.
template <class T>
concept ResponseTerm = Basis<T> || detail::is_response_product<T>;

/// What may be the first factor of a `Kronecker` product.
template <class T>
concept KroneckerFactor = ResponseTerm<T> || CovariateTerm<T>;

/// Every product of a function of `First` and one of `Second`, the first index running fastest. It nests. With a
/// `ResponseTerm` first it is a term a(y) ⊗ b(x) of a model, and otherwise an interaction of covariates. A factor that
/// is a sum is multiplied out.
template <KroneckerFactor First, CovariateTerm Second>
class Kronecker {
public:
  /// first ⊗ second
  Kronecker(First first, Second second) : first_(std::move(first)), second_(std::move(second)) {}

  /// The factor whose index runs fastest.
  const First& first() const { return first_; }
  /// The other factor.
  const Second& second() const { return second_; }

  /// An interaction of covariates is a basis of covariates.
  operator CovariateBasis() const
    requires CovariateTerm<First>
  {
    return detail::multiply(first_, second_);
  }

private:
  First first_;
  Second second_;
};

/// \cond
template <ResponseTerm First, class Second>
inline constexpr bool detail::is_response_product<Kronecker<First, Second>> = true;
/// \endcond

} // namespace mlt
