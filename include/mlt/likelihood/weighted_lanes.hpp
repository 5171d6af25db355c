/// \file
/// Lanes times the second derivatives of their rows.
#pragma once

#include <mlt/likelihood/row_terms.hpp>

namespace mlt::detail {

/// With value lanes C and slope lanes D, the Hessian is Cᵀ U + Dᵀ V.
struct WeightedLanes {
  Panel u; ///< W_zz C + W_Δz D
  Panel v; ///< W_Δz C + W_ΔΔ D. It has room for all lanes, but is set only for those with a slope.

  MLT_NOINLINE void assign(Index padded, const RowTerms& terms, const Panel& value, const Panel& slope, Index sloped,
                           Index width) {
    const double* const zz = terms.second[0].data();
    const double* const rz = terms.second[1].data();
    const double* const rr = terms.second[2].data();
    u.reserve(width);
    v.reserve(width);
    for (Index c = 0; c < sloped; ++c) {
      const double* const of_value = value[c];
      const double* const of_slope = slope[c];
      double* const to_u = u[c];
      double* const to_v = v[c];
      for (Index i = 0; i < padded; i += Pack::size) {
        const auto load = [i](const double* lane) { return Pack::load(lane + i).in_register(); };
        const Pack z = load(of_value);
        const Pack rise = load(of_slope);
        const Pack mixed = load(rz);
        two_products(Pack::load(zz + i), z, mixed, rise).store(to_u + i);
        two_products(mixed, z, Pack::load(rr + i), rise).store(to_v + i);
      }
    }
    multiply_lanes(padded, value[sloped], width - sloped, zz, 1, u[sloped]);
  }

  static constexpr auto two_products = [](Pack a, Pack x, Pack b, Pack y) { return madd(a, x, b * y); };
};

} // namespace mlt::detail
