/// \file
/// The chain rule from the terms of rows to the score and the Hessian.
#pragma once

#include <mlt/likelihood/banded_levels.hpp>
#include <mlt/likelihood/linearised_tile.hpp>
#include <mlt/likelihood/tensor_block.hpp>
#include <mlt/optimize/objective.hpp>

namespace mlt::detail {

/// Adds tiles to an `Evaluation`. It owns scratch space, so each thread needs its own.
class Accumulator {
public:
  /// Begins a sum.
  void start() { levels_.start(); }

  /// It multiplies `terms` by the weights in place.
  void add(const Design& design, const LinearisedTile& linearised, RowTerms& terms, Derivatives wanted,
           Evaluation& sum) {
    const Tile& tile = linearised.jacobian();
    add_values(design, tile, terms, sum);
    if (wanted == Derivatives::value) return;

    const Index padded = tile.rows.padded;
    const bool shaped = design.shape != none;
    const std::size_t variables = shaped ? 3 : has_rise(tile.kind) ? 2 : 1;
    const auto weigh = [&](Lane& lane) { multiply_lanes(padded, lane.data(), 1, tile.weight.data(), 1, lane.data()); };
    for (std::size_t i = 0; i < variables; ++i) weigh(terms.first[i]);
    add_gradient(design, tile, terms.first[0], terms.first[1], sum.gradient.data());
    if (shaped) sum.gradient[design.shape] += total(terms.first[2], padded);
    if (wanted == Derivatives::gradient) return;

    for (std::size_t i = 0; i < variables * (variables + 1) / 2; ++i) weigh(terms.second[i]);
    add_curvature(design, tile, terms, sum.hessian);
    if (design.banded > 0) levels_.add(design, tile, terms, weighted_, sum.hessian);
    if (const DesignTerm* scale = design.find(Role::scale))
      add_scale_curvature(design, *scale, linearised, terms, sum.hessian);
    if (!shaped) return;
    add_gradient(design, tile, terms.second[3], terms.second[4], sum.hessian.row(design.shape));
    sum.hessian.row(design.shape)[design.shape] += total(terms.second[5], padded);
  }

  /// Adds what was held back of the Hessian. It must follow the last tile of a sum.
  void finish(const Design& design, Evaluation& sum) const { levels_.finish(design, sum.hessian); }

private:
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
    if (design.banded > 0) add_level_gradient(tile, of_z, of_rise, out);
  }

  /// H += Cᵀ U + Dᵀ V, but for the diagonal blocks of tensors, which have a shorter way.
  void add_curvature(const Design& design, const Tile& tile, const RowTerms& terms, Skyline& hessian) {
    const Index padded = tile.rows.padded;
    const DesignTerm& last = design.terms.back();
    const Index columns = is_factored(last) ? last.first : tile.width;
    weighted_.assign(padded, terms, tile.value, tile.slope, std::min(tile.sloped, columns), columns);
    const auto add_part = [&](Trapezium part) {
      add_lower_products(padded, tile.value[0], weighted_.u[0], part, design.banded, hessian);
      part.end = std::min(part.end, tile.sloped);
      add_lower_products(padded, tile.slope[0], weighted_.v[0], part, design.banded, hessian);
    };
    Index done = 0;
    for (Index t = 0; t < std::ssize(design.terms); ++t) {
      const DesignTerm& term = design.terms[t];
      if (!is_factored(term)) continue;
      add_part({done, term.first, term.first});
      done = term.first + term.size();
      add_part({term.first, done, term.first});
      tensor_.add(term, tile.factors[t], padded, has_rise(tile.kind), terms, hessian);
    }
    add_part({done, tile.width, tile.width});
  }

  /// h is not linear in γ: ∂²h / ∂γₖ ∂φ = (sₖ / 2) ∂h/∂φ, for every φ but the shift's.
  static void add_scale_curvature(const Design& design, const DesignTerm& scale, const LinearisedTile& linearised,
                                  const RowTerms& terms, Skyline& hessian) {
    const Tile& tile = linearised.jacobian();
    const DesignTerm* const shift = design.find(Role::shift);
    Vector row(design.size);
    for (Index k = scale.first; k < scale.first + scale.size(); ++k) {
      std::array<Lane, 2> weights;
      for (std::size_t i = 0; i < (has_rise(tile.kind) ? 2U : 1U); ++i)
        map_lanes(
            tile.rows.padded, weights[i].data(), [](Pack s, Pack g) { return 0.5 * s * g; },
            linearised.source().value[k - design.banded], terms.first[i].data());
      std::fill_n(row.data(), row.size(), 0.0);
      add_gradient(design, tile, weights[0], weights[1], row.data());
      if (shift != nullptr) std::fill_n(row.data() + shift->first, shift->size(), 0.0);
      add_multiple(hessian.row(k), 1, row.data(), k + 1);
    }
  }

  WeightedLanes weighted_;
  TensorBlock tensor_;
  LevelCurvature levels_;
};

} // namespace mlt::detail
