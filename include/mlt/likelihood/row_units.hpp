/// \file
/// The unit likelihood whose units are single rows.
#pragma once

#include <mlt/likelihood/error_likelihood.hpp>

namespace mlt::detail {

/// The chain rule from z = σ · value + shift and Δ = σ · rise to the predictors, for a register of rows.
inline void unscale(const Predictors& at, Index i, Pack sigma, LocalLanes& local) {
  using enum Predictor;
  const auto get = [i](const Lane& lane) { return Pack::load(lane.data() + i); };
  const auto get_of_rise = [&](const Lane& lane) { return at.has(rise) ? get(lane) : Pack(0.0); };
  const auto set = [i](Lane& lane, Pack number) { number.store(lane.data() + i); };
  const Pack dz = 0.5 * sigma * get(at[value]); // By the scale.
  const Pack d_rise = 0.5 * sigma * get_of_rise(at[rise]);
  // A derivative that is linear in those by z and Δ, in each of its four forms.
  const auto spread = [&](Pack by_z, Pack by_rise, const auto& lane_of) {
    set(lane_of(value), sigma * by_z);
    set(lane_of(rise), sigma * by_rise);
    set(lane_of(shift), by_z);
    set(lane_of(scale), dz * by_z + d_rise * by_rise);
  };
  const auto row_of = [&](Predictor p) { return [&local, p](Predictor q) -> Lane& { return local.second(p, q); }; };
  const Pack z = get(local.first[value]);
  const Pack r = get_of_rise(local.first[rise]);
  const Pack zz = get(local.second(value, value));
  const Pack rz = get_of_rise(local.second(rise, value));
  const Pack rr = get_of_rise(local.second(rise, rise));
  spread(z, r, [&](Predictor p) -> Lane& { return local.first[p]; });
  spread(sigma * zz, sigma * rz, row_of(value));
  spread(sigma * rz, sigma * rr, row_of(rise));
  // The scale's own row comes with the curvature of σ. That does not reach the shift, whose row therefore follows.
  spread(dz * zz + d_rise * rz + 0.5 * z, dz * rz + d_rise * rr + 0.5 * r, row_of(scale));
  spread(zz, rz, row_of(shift));
  for_each_outside_h(at.layout(), [&](Predictor p) {
    spread(get(local.second(p, value)), get_of_rise(local.second(p, rise)), row_of(p));
  });
}

/// σ, z and Δ of a tile beside a scale.
struct ScaledRows {
  Lane sigma;
  Lane z;
  Lane delta;

  void assign(const Predictors& at) {
    using enum Predictor;
    const Index padded = at.tile().rows.padded;
    map_lanes(padded, sigma.data(), [](Pack exponent) { return exp(0.5 * exponent); }, at[scale].data());
    map_lanes(
        padded, z.data(), [](Pack s, Pack u, Pack rest) { return madd(s, u, rest); }, sigma.data(), at[value].data(),
        at[shift].data());
    if (at.has(rise)) multiply_lanes(padded, at[rise].data(), 1, sigma.data(), 1, delta.data());
  }

  void unscale_all(const Predictors& at, LocalLanes& local) const {
    for (Index i = 0; i < at.tile().rows.padded; i += Pack::size) unscale(at, i, Pack::load(sigma.data() + i), local);
  }
};

/// The design must outlive it.
template <bool Scaled>
class RowUnits final : public UnitLikelihood {
public:
  explicit RowUnits(std::shared_ptr<const RowLikelihood> rows) : rows_(std::move(rows)) {}

  void evaluate(const Sweep& sweep) const override {
    for (Index t = 0; t < sweep.tiles; ++t) {
      const Predictors& at = sweep.load(t);
      if constexpr (Scaled) {
        ScaledRows rows;
        rows.assign(at);
        evaluate(at, rows.z, rows.delta, sweep.local);
        rows.unscale_all(at, sweep.local);
      } else {
        evaluate(at, at[Predictor::value], at[Predictor::rise], sweep.local);
      }
      sweep.emit(at, sweep.local);
    }
  }

private:
  void evaluate(const Predictors& at, const Lane& z, const Lane& delta, LocalLanes& local) const {
    const Tile& tile = at.tile();
    rows_->evaluate(row_points(at, tile.kind, z, delta), local);
    if (tile.kind == RowKind::exact) add_log_slopes(tile.rows.padded, delta, at.layout(), local);
  }

  std::shared_ptr<const RowLikelihood> rows_;
};

/// The arguments say what the model's type leaves possible. Nothing else is compiled.
template <bool MayBeShaped, bool MayBeScaled>
std::shared_ptr<const UnitLikelihood> row_units(const Design& design) {
  if (design.layout.is_scaled) return std::make_shared<RowUnits<MayBeScaled>>(row_likelihood_of<MayBeShaped>(design));
  return std::make_shared<RowUnits<false>>(row_likelihood_of<MayBeShaped>(design));
}

} // namespace mlt::detail
