/// \file
/// A tile at given coefficients: z, Δ and their derivatives.
#pragma once

#include <mlt/likelihood/products.hpp>
#include <mlt/likelihood/tile.hpp>

namespace mlt::detail {

/// z and Δ of a tile as linear functions of the coefficients from `begin` to `end`, without the offset.
inline void predict(const Design& design, const Tile& tile, const Vector& phi, Index begin, Index end, Lane& z,
                    Lane& rise) {
  const Index padded = tile.rows.padded;
  const Index first = std::max<Index>(begin - design.banded, 0);
  const double* const weights = phi.data() + design.banded + first;
  const Index last = std::min(end - design.banded, tile.width);
  combine_lanes(padded, tile.value[first], weights, last - first, z.data());
  combine_lanes(padded, tile.slope[std::min(first, tile.sloped)], weights, std::min(last, tile.sloped) - first,
                rise.data());
  for (Index i = 0; begin < design.banded && i < padded; ++i) {
    const double level = phi[static_cast<Index>(tile.lower[i])];
    z[i] += tile.stretch[i] * level;
    if (tile.kind == RowKind::interval) rise[i] += tile.stretch[i] * (phi[static_cast<Index>(tile.upper[i])] - level);
  }
}

/// Adds of_z · ∂z/∂φ + of_rise · ∂Δ/∂φ of row i to `out`, whose entries lie `stride` apart.
inline void add_row(const Design& design, const Tile& tile, Index i, double of_z, double of_rise, double* out,
                    Index stride = 1) {
  for (Index c = 0; c < tile.width; ++c)
    out[(design.banded + c) * stride] += of_z * tile.value[c][i] + (c < tile.sloped ? of_rise * tile.slope[c][i] : 0);
  if (design.banded == 0) return;
  out[static_cast<Index>(tile.lower[i]) * stride] += tile.stretch[i] * (of_z - of_rise);
  if (tile.kind == RowKind::interval) out[static_cast<Index>(tile.upper[i]) * stride] += tile.stretch[i] * of_rise;
}

/// Without a scale term, a tile holds the derivatives of z and Δ as it is. With one, h = σ u + shift with
/// σ = exp(sᵀγ / 2), and a copy gets the derivatives: σ times the lanes of u, and σ u s / 2 for γ.
class LinearisedTile {
public:
  void assign(const Design& design, const Tile& tile, const Vector& phi) {
    source_ = jacobian_ = &tile;
    if (const DesignTerm* scale = design.find(Role::scale)) stretch(design, *scale, phi);
    else predict(design, tile, phi, 0, design.size, z_, rise_);
    if (design.adds_offset()) add_multiple(z_.data(), 1, tile.offset.data(), tile.rows.padded);
  }

  /// The tile as it was filled. In the lanes of γ it has the covariates s.
  const Tile& source() const { return *source_; }
  const Tile& jacobian() const { return *jacobian_; }
  const Lane& z() const { return z_; }
  const Lane& rise() const { return rise_; }

private:
  void stretch(const Design& design, const DesignTerm& scale, const Vector& phi) {
    const Tile& tile = *source_;
    const Index padded = tile.rows.padded;
    Lane sigma;
    Lane part;
    Lane part_rise;
    predict(design, tile, phi, scale.first, scale.first + scale.size(), sigma, part_rise);
    map_lanes(padded, sigma.data(), [](Pack exponent) { return exp(0.5 * exponent); }, sigma.data());
    copy_ = tile;
    copy_.stretch = sigma;
    jacobian_ = &copy_;
    z_.fill(0);
    rise_.fill(0);
    for (Index t = 0; t < std::ssize(design.terms); ++t) {
      const DesignTerm& term = design.terms[t];
      if (!term.basis) continue;
      if (is_factored(term)) {
        double* const covariates = copy_.factors[t].covariates[0];
        multiply_lanes(padded, covariates, term.b.size, sigma.data(), 1, covariates);
      }
      const Index first = std::max<Index>(term.first - design.banded, 0);
      const Index count = term.first < design.banded ? 0 : term.size();
      multiply_lanes(padded, copy_.value[first], count, sigma.data(), 1, copy_.value[first]);
      if (tile.sloped > 0) multiply_lanes(padded, copy_.slope[first], count, sigma.data(), 1, copy_.slope[first]);
      predict(design, copy_, phi, term.first, term.first + term.size(), part, part_rise);
      add_multiple(z_.data(), 1, part.data(), padded);
      add_multiple(rise_.data(), 1, part_rise.data(), padded);
    }
    const auto half_product = [](Pack a, Pack b) { return 0.5 * a * b; };
    for (Index c = scale.first - design.banded; c < tile.width; ++c) {
      map_lanes(padded, copy_.value[c], half_product, tile.value[c], z_.data());
      if (tile.sloped > 0) map_lanes(padded, copy_.slope[c], half_product, tile.value[c], rise_.data());
    }
    if (const DesignTerm* shift = design.find(Role::shift)) {
      predict(design, tile, phi, shift->first, shift->first + shift->size(), part, part_rise);
      add_multiple(z_.data(), 1, part.data(), padded);
    }
  }

  const Tile* source_ = nullptr;
  const Tile* jacobian_ = nullptr;
  Tile copy_;
  Lane z_;
  Lane rise_;
};

} // namespace mlt::detail
