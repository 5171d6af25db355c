/// \file
/// The chain rule from the terms of rows to the score and the Hessian.
#pragma once

#include <mlt/likelihood/linearised_tile.hpp>
#include <mlt/likelihood/row_terms.hpp>
#include <mlt/optimize/objective.hpp>

namespace mlt::detail {

/// Adds tiles to an `Evaluation`. It owns scratch space, so each thread needs its own.
class Accumulator {
public:
  /// It multiplies `terms` by the weights in place.
  void add(const Design& design, const LinearisedTile& linearised, RowTerms& terms, Derivatives wanted,
           Evaluation& sum) {
    const Tile& tile = linearised.jacobian();
    add_values(design, tile, terms, sum);
    if (wanted == Derivatives::none) return;

    const Index padded = tile.rows.padded;
    const bool shaped = design.shape != Term::none;
    const std::size_t variables = shaped ? 3 : has_rise(tile) ? 2 : 1;
    const auto weigh = [&](Lane& lane) { multiply_lanes(padded, lane.data(), 1, tile.weight.data(), 1, lane.data()); };
    for (std::size_t i = 0; i < variables; ++i) weigh(terms.first[i]);
    add_gradient(design, tile, terms.first[0], terms.first[1], sum.gradient.data());
    if (shaped) sum.gradient[design.shape] += total(terms.first[2], padded);
    if (wanted == Derivatives::gradient) return;

    for (std::size_t i = 0; i < variables * (variables + 1) / 2; ++i) weigh(terms.second[i]);
    add_curvature(design, tile, terms, sum.hessian);
    if (design.banded > 0) add_level_curvature(design, tile, terms, sum.hessian);
    if (const Term* scale = design.find(Role::scale))
      add_scale_curvature(design, *scale, linearised, terms, sum.hessian);
    if (!shaped) return;
    add_gradient(design, tile, terms.second[3], terms.second[4], sum.hessian.row(design.shape));
    sum.hessian.row(design.shape)[design.shape] += total(terms.second[5], padded);
  }

private:
  static bool has_rise(const Tile& tile) { return tile.kind == RowKind::exact || tile.kind == RowKind::interval; }

  static double total(const Lane& lane, Index padded) {
    Pack result = 0.0;
    for (Index i = 0; i < padded; i += Pack::size) result = result + Pack::load(lane.data() + i);
    return sum(result);
  }

  static void add_values(const Design& design, const Tile& tile, const RowTerms& terms, Evaluation& out) {
    const Index padded = tile.rows.padded;
    Pack value = 0.0;
    Pack size = 0.0;
    for (Index i = 0; i < padded; i += Pack::size) {
      const Pack weight = Pack::load(tile.weight.data() + i);
      const Pack term = weight * Pack::load(terms.value.data() + i);
      value = value + term;
      size = size + abs(term) + abs(weight);
    }
    out.value += sum(value) - (tile.kind == RowKind::exact ? log(design.unit()) * total(tile.weight, padded) : 0);
    out.noise += 16 * epsilon * sum(size);
  }

  /// out += Σ over the rows of of_z · ∂z/∂φ + of_rise · ∂Δ/∂φ
  static void add_gradient(const Design& design, const Tile& tile, const Lane& of_z, const Lane& of_rise, double* out) {
    const Index padded = tile.rows.padded;
    add_lane_products(padded, tile.value[0], tile.width, of_z.data(), out + design.banded);
    add_lane_products(padded, tile.slope[0], tile.sloped, of_rise.data(), out + design.banded);
    if (design.banded > 0) scatter(tile, of_z.data(), of_rise.data(), out);
  }

  /// The same for the banded levels alone.
  static void scatter(const Tile& tile, const double* of_z, const double* of_rise, double* out) {
    for (Index i = 0; i < tile.rows.count; ++i) {
      const double stretch = tile.stretch[i];
      const double upper = tile.kind == RowKind::interval ? stretch * of_rise[i] : 0;
      out[static_cast<Index>(tile.lower[i])] += stretch * of_z[i] - upper;
      if (tile.kind == RowKind::interval) out[static_cast<Index>(tile.upper[i])] += upper;
    }
  }

  /// With value lanes C and slope lanes D, H += Cᵀ U + Dᵀ V, where U = W_zz C + W_Δz D and V = W_Δz C + W_ΔΔ D.
  void add_curvature(const Design& design, const Tile& tile, const RowTerms& terms, Skyline& hessian) {
    const Index padded = tile.rows.padded;
    const double* const zz = terms.second[0].data();
    const double* const rz = terms.second[1].data();
    const double* const rr = terms.second[2].data();
    const auto two_products = [](Pack a, Pack x, Pack b, Pack y) { return madd(a, x, b * y); };
    u_.reserve(tile.width);
    v_.reserve(design.banded > 0 ? tile.width : tile.sloped);
    for (Index c = 0; c < tile.sloped; ++c) {
      map_lanes(padded, u_[c], two_products, zz, tile.value[c], rz, tile.slope[c]);
      map_lanes(padded, v_[c], two_products, rz, tile.value[c], rr, tile.slope[c]);
    }
    multiply_lanes(padded, tile.value[tile.sloped], tile.width - tile.sloped, zz, 1, u_[tile.sloped]);
    add_lower_products(padded, tile.value[0], u_[0], 0, tile.width, design.banded, hessian);
    add_lower_products(padded, tile.slope[0], v_[0], 0, tile.sloped, design.banded, hessian);
  }

  /// The band among the levels, and the border between them and the lanes. It follows `add_curvature`.
  void add_level_curvature(const Design& design, const Tile& tile, const RowTerms& terms, Skyline& hessian) {
    const bool interval = tile.kind == RowKind::interval;
    if (interval)
      multiply_lanes(tile.rows.padded, tile.value[tile.sloped], tile.width - tile.sloped, terms.second[1].data(), 1,
                     v_[tile.sloped]);
    for (Index c = 0; c < tile.width; ++c) scatter(tile, u_[c], v_[c], hessian.row(design.banded + c));
    for (Index i = 0; i < tile.rows.count; ++i) {
      const auto second = [&](std::size_t entry) { return tile.stretch[i] * tile.stretch[i] * terms.second[entry][i]; };
      const auto lower = static_cast<Index>(tile.lower[i]);
      hessian.row(lower)[lower] += interval ? second(0) - 2 * second(1) + second(2) : second(0);
      if (!interval) continue;
      const auto upper = static_cast<Index>(tile.upper[i]);
      hessian.row(upper)[lower] += second(1) - second(2);
      hessian.row(upper)[upper] += second(2);
    }
  }

  /// h is not linear in γ: ∂²h / ∂γₖ ∂φ = (sₖ / 2) ∂h/∂φ, for every φ but the shift's.
  static void add_scale_curvature(const Design& design, const Term& scale, const LinearisedTile& linearised,
                                  const RowTerms& terms, Skyline& hessian) {
    const Tile& tile = linearised.jacobian();
    const Term* const shift = design.find(Role::shift);
    Vector row(design.size);
    for (Index k = scale.first; k < scale.first + scale.size(); ++k) {
      std::array<Lane, 2> weights;
      for (std::size_t i = 0; i < (has_rise(tile) ? 2U : 1U); ++i)
        map_lanes(
            tile.rows.padded, weights[i].data(), [](Pack s, Pack g) { return 0.5 * s * g; },
            linearised.source().value[k - design.banded], terms.first[i].data());
      std::fill_n(row.data(), row.size(), 0.0);
      add_gradient(design, tile, weights[0], weights[1], row.data());
      if (shift != nullptr) std::fill_n(row.data() + shift->first, shift->size(), 0.0);
      add_multiple(hessian.row(k), 1, row.data(), k + 1);
    }
  }

  Lanes u_;
  Lanes v_;
};

} // namespace mlt::detail
