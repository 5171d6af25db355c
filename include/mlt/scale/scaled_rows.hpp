/// \file
/// h beside a scale term: with σ = exp(s / 2), z = σ · value + shift and Δ = σ · rise. s is the nonlinear predictor.
#pragma once

#include <mlt/core/elementary.hpp>
#include <mlt/likelihood/predictors.hpp>

namespace mlt::detail {

/// Computes z and Δ, and keeps σ for the derivatives.
inline void scale_rows(const Predictors& at, CombinedLanes& out) {
  using enum Predictor;
  const Index padded = at.tile().rows.padded;
  double* const sigma = out.kept.data();
  map_lanes(padded, sigma, [](auto s) { return exp(0.5 * s); }, at[nonlinear].data());
  map_lanes(
      padded, out.z.data(), [](auto factor, auto scaled, auto rest) { return madd(factor, scaled, rest); }, sigma,
      at[value].data(), at[shift].data());
  if (at.has(rise)) multiply_lanes(padded, at[rise].data(), 1, sigma, 1, out.delta.data());
}

/// The chain rule from z and Δ to the predictors, for the register of rows from i on.
template <Register P>
void unscale_register(const Predictors& at, Index i, LocalLanes& local) {
  using enum Predictor;
  const auto get = [i](const Lane& lane) { return P::load(lane.data() + i); };
  const auto get_of_rise = [&](const Lane& lane) { return at.has(rise) ? get(lane) : P(0.0); };
  const auto set = [i](Lane& lane, P number) { number.store(lane.data() + i); };
  const P sigma = get(at.combined().kept);
  const P dz = 0.5 * sigma * get(at[value]); // By s.
  const P d_rise = 0.5 * sigma * get_of_rise(at[rise]);
  // Writes the four derivatives of a number whose derivatives by z and Δ are given.
  const auto spread = [&](P by_z, P by_rise, const auto& lane_of) {
    set(lane_of(value), sigma * by_z);
    set(lane_of(rise), sigma * by_rise);
    set(lane_of(shift), by_z);
    set(lane_of(nonlinear), dz * by_z + d_rise * by_rise);
  };
  const auto row_of = [&](Predictor p) { return [&local, p](Predictor q) -> Lane& { return local.second(p, q); }; };

  const P z = get(local.first[value]);
  const P r = get_of_rise(local.first[rise]);
  const P zz = get(local.second(value, value));
  const P rz = get_of_rise(local.second(rise, value));
  const P rr = get_of_rise(local.second(rise, rise));
  spread(z, r, [&](Predictor p) -> Lane& { return local.first[p]; });
  spread(sigma * zz, sigma * rz, row_of(value));
  spread(sigma * rz, sigma * rr, row_of(rise));
  // The row of s includes the curvature of σ. The shift has no part in that curvature, so its row is written after.
  spread(dz * zz + d_rise * rz + 0.5 * z, dz * rz + d_rise * rr + 0.5 * r, row_of(nonlinear));
  spread(zz, rz, row_of(shift));
  for (const Predictor p : at.layout().outside_predictors())
    spread(get(local.second(p, value)), get_of_rise(local.second(p, rise)), row_of(p));
}

inline void unscale_rows(const Predictors& at, LocalLanes& local) {
  for_each_register(at.tile().rows.padded, [&]<class P>(Index i) { unscale_register<P>(at, i, local); });
}

inline ChainFactors scaled_chain_factors(const Predictors& at, Index i, double of_z, double of_rise) {
  const double sigma = at.combined().kept[i];
  const double by_value = sigma * of_z;
  const double by_rise = at.has(Predictor::rise) ? sigma * of_rise : 0;
  const double of_delta = at.has(Predictor::rise) ? by_rise * at[Predictor::rise][i] : 0;
  return {by_value, by_rise, of_z, (by_value * at[Predictor::value][i] + of_delta) / 2};
}

inline constexpr Nonlinearity scaled_h{&scale_rows, &unscale_rows, &scaled_chain_factors};

} // namespace mlt::detail
