/// \file
/// What an error distribution F must offer.
#pragma once

#include <mlt/core/types.hpp>

#include <concepts>
#include <type_traits>

namespace mlt {
namespace detail {

template <class T>
concept JetOrNumber = std::same_as<T, Jet> || std::same_as<T, double>;

/// An argument that is a `double` unless the caller names a SIMD type.
template <class T>
using Argument = std::type_identity_t<T>;

/// Whether exactly this type takes registers, in its templates or else in a member `packed<Logarithm>`. A user's
/// templates need not, even in a derived type.
template <class F>
concept TakesPacks = std::same_as<typename F::Vectorised, F>;

template <class T>
BasicJet<T> mirrored(const BasicJet<T>& jet) {
  return {jet.value, -jet.first, jet.second};
}

/// A jet in z of a function that also depends on a shape parameter ρ.
template <class T>
struct BasicShapeJet {
  BasicJet<T> in_z;
  T by_shape;
  T by_shape_twice;
  T by_shape_and_z;
};

using ShapeJet = BasicShapeJet<double>;

enum class Logarithm { density, cdf, survival };

/// Which of the library's error distributions a type is. A type that derives from one of them is `custom`.
enum class ErrorKind { custom, normal, logistic, min_extreme_value, max_extreme_value, exponential, cauchy, odds_rate };

template <class F>
inline constexpr ErrorKind error_kind = ErrorKind::custom;

} // namespace detail

/// The distribution F of the error h(Y | x), without free parameters.
///
/// | Expression | Gives |
/// | --- | --- |
/// | `f.log_density(z)` | a `Jet`: log f(z) and its first two derivatives |
/// | `f.log_cdf(z)`, `f.log_survival(z)` | log F(z) and log(1 − F(z)), as numbers or as `Jet`s |
/// | `f.quantile(p)`, `f.upper_quantile(q)` | F⁻¹(p) and F⁻¹(1 − q), also at 0 and 1 |
/// | `f.name()`, optional | a word for summaries |
///
/// Where a tail is a plain number, its derivatives follow from the density. A `Jet` can keep more digits far out.
/// If `quantile(0)` is finite, fits keep h above it.
template <class F>
concept ErrorDistribution = requires(const F f, double z) {
  { f.log_density(z) } -> std::same_as<Jet>;
  { f.log_cdf(z) } -> detail::JetOrNumber;
  { f.log_survival(z) } -> detail::JetOrNumber;
  { f.quantile(z) } -> std::convertible_to<double>;
  { f.upper_quantile(z) } -> std::convertible_to<double>;
} && std::is_copy_constructible_v<F>;

} // namespace mlt
