/// \file
/// One basis written in terms of another.
#pragma once

#include <mlt/basis/any_basis.hpp>
#include <mlt/basis/axis.hpp>
#include <mlt/core/types.hpp>

namespace mlt::detail {

/// Row i of the matrix E with guest(y)ᵀφ = host(y)ᵀ E φ.
using Embedding = std::vector<SparseRow>;

/// Bernstein coefficients of order M from those of order M − 1.
inline Embedding elevated(const Embedding& lower) {
  const Index order = std::ssize(lower);
  Embedding result(order + 1, SparseRow{});
  for (Index m = 0; m < order; ++m) {
    add_multiple(result[m], static_cast<double>(order - m) / static_cast<double>(order), lower[m]);
    add_multiple(result[m + 1], static_cast<double>(m + 1) / static_cast<double>(order), lower[m]);
  }
  return result;
}

/// Empty unless the guest is known to lie in the span of the host: it is the same basis, a line on the same
/// axis, or a polynomial of no higher order on the same axis and support.
inline Embedding embed(const AnyBasis& guest, const AnyBasis& host) {
  using Family = Recipe::Family;
  Recipe inner = recipe_of(guest);
  const Recipe outer = recipe_of(host);
  inner.altered = outer.altered;
  const bool dropped = inner.without_intercept && !outer.without_intercept;
  if (dropped) inner.without_intercept = false;
  const bool same =
      &implementation(guest) == &implementation(host) || (inner == outer && inner.family != Family::custom);
  const bool same_axis = inner.axis == outer.axis && inner.origin == outer.origin;
  const bool polynomials = outer.family == Family::bernstein && same_axis && !outer.without_intercept;

  Embedding result;
  if (same || (polynomials && inner.family == Family::bernstein && inner.support == outer.support &&
               inner.order <= outer.order)) {
    for (Index i = 0; i < guest.size() + (dropped ? 1 : 0); ++i) result.push_back({{i, 1.0}});
  } else if (polynomials && inner.family == Family::line) {
    for (const auto& end : {outer.support.lower, outer.support.upper})
      result.push_back({{0, 1.0}, {1, inner.axis == Axis::log ? std::log(end.value_or(1)) : end.value_or(0)}});
  } else if (outer.spline && inner.family == Family::line && same_axis && !outer.without_intercept) {
    const Ruler& ruler = outer.spline->shape().ruler;
    const double start = inner.axis == Axis::log ? std::log(ruler.centre) : ruler.centre;
    for (Index j = 0; j < host.size(); ++j)
      result.push_back({{0, 1.0}, {1, start + ruler.scale * outer.spline->abscissa(j)}});
  } else {
    return {};
  }
  while (std::ssize(result) < std::ssize(host)) result = elevated(result);
  if (dropped)
    for (SparseRow& row : result) drop_first_column(row);
  return result;
}

} // namespace mlt::detail
