/// \file
/// The predictors of a tile at given coefficients, and h as a function of them.
#pragma once

#include <mlt/likelihood/products.hpp>
#include <mlt/likelihood/tile.hpp>

namespace mlt::detail {

/// Whether a tile has this predictor at all.
inline bool has_predictor(const Layout& layout, const Tile& tile, Predictor p) {
  if (p == Predictor::rise) return has_rise(tile.kind);
  if (p >= Predictor::auxiliary) return auxiliary_index(p) < layout.auxiliaries;
  return p == Predictor::value || (p == Predictor::shape ? layout.spans[p].size() > 0 : layout.is_scaled);
}

/// The dense lanes that enter a predictor.
inline Span span_of(const Layout& layout, const Tile& tile, Predictor p) {
  return p == Predictor::rise ? Span{0, tile.sloped} : layout.spans[p];
}

/// With σ = exp(scale / 2), a row's h is z = σ · value + shift, and its rise is Δ = σ · rise.
class Predictors {
public:
  Predictors() {} // NOLINT(modernize-use-equals-default): that would zero every lane.

  /// The coefficients are by slot. Without the offset, it gives the change along a direction.
  void assign(const Layout& layout, const Tile& tile, const Vector& coefficients, bool with_offset) {
    layout_ = &layout;
    tile_ = &tile;
    const Index padded = tile.rows.padded;
    const double* const of_lanes = coefficients.data() + layout.banded();
    for (const Predictor p : predictors) {
      if (!has_predictor(layout, tile, p)) continue;
      const Span span = span_of(layout, tile, p);
      combine_lanes(padded, (p == Predictor::rise ? tile.slope : tile.value)[span.begin], of_lanes + span.begin,
                    span.size(), lanes_[p].data());
    }
    for (const Window& window : tile.windows) add_window(window, coefficients.data());
    if (with_offset) add_multiple(lanes_[layout.additive()].data(), 1, tile.offset.data(), padded);
  }

  /// Adds to the h of row i.
  void add(Index i, double shift) { lanes_[layout_->additive()][i] += shift; }

  const Layout& layout() const { return *layout_; }
  const Tile& tile() const { return *tile_; }
  bool has(Predictor p) const { return has_predictor(*layout_, *tile_, p); }
  const Lane& operator[](Predictor p) const { return lanes_[p]; }

  /// The value of h in row i.
  double z(Index i) const {
    using enum Predictor;
    return layout_->is_scaled ? lanes_[value][i] * exp(lanes_[scale][i] / 2) + lanes_[shift][i] : lanes_[value][i];
  }

  /// The derivatives of of_z · z + of_rise · Δ by the predictors of row i.
  PerPredictor<double> pulled_back(Index i, double of_z, double of_rise) const {
    using enum Predictor;
    PerPredictor<double> result{};
    const double sigma = layout_->is_scaled ? exp(lanes_[scale][i] / 2) : 1;
    result[value] = sigma * of_z;
    result[rise] = has(rise) ? sigma * of_rise : 0;
    if (!layout_->is_scaled) return result;
    result[shift] = of_z;
    result[scale] = (result[value] * lanes_[value][i] + (has(rise) ? result[rise] * lanes_[rise][i] : 0)) / 2;
    return result;
  }

  /// Calls `use(coefficient, derivative)` for the same function. This is ∂h/∂φ, wherever the library needs it.
  template <class Use>
  void differentiate(Index i, double of_z, double of_rise, const Use& use) const {
    for_each_derivative(*layout_, *tile_, i, pulled_back(i, of_z, of_rise), use);
  }

  /// Its derivative in a direction, which has these predictors.
  double slope_along(const Predictors& direction, Index i, double of_z, double of_rise) const {
    const PerPredictor<double> factors = pulled_back(i, of_z, of_rise);
    double total = 0;
    for (const Predictor p : predictors)
      if (factors[p] != 0) total += factors[p] * direction[p][i];
    return total;
  }

private:
  void add_window(const Window& window, const double* coefficients) {
    const Tile& tile = *tile_;
    double* const own = lanes_[window.predictor].data();
    double* const rise = lanes_[Predictor::rise].data();
    for (Index i = 0; i < tile.rows.padded; i += Pack::size) {
      Pack of_own = Pack::load(own + i);
      Pack of_rise = 0.0;
      for (Index c = window.lanes.begin; c < window.lanes.end; ++c) {
        const Pack factor = Pack::gather(coefficients + (c - window.lanes.begin), window.slots.data() + i);
        of_own = madd(factor, Pack::load(tile.value[c] + i), of_own);
        if (window.sloped) of_rise = madd(factor, Pack::load(tile.slope[c] + i), of_rise);
      }
      of_own.store(own + i);
      if (window.sloped) (Pack::load(rise + i) + of_rise).store(rise + i);
    }
  }

  const Layout* layout_ = nullptr;
  const Tile* tile_ = nullptr;
  PerPredictor<Lane> lanes_;
};

/// Coefficients in the order of their slots. `result` lends its memory.
inline Vector by_slot(const Layout& layout, const Vector& coefficients, Vector result = {}) {
  result = coefficients;
  for (Index slot = 0; slot < std::ssize(layout.order); ++slot) result[slot] = coefficients[layout.order[slot]];
  return result;
}

/// The inverse.
inline Vector by_coefficient(const Layout& layout, const Vector& slots, Vector result = {}) {
  result = slots;
  for (Index slot = 0; slot < std::ssize(layout.order); ++slot) result[layout.order[slot]] = slots[slot];
  return result;
}

} // namespace mlt::detail
