/// \file
/// The predictors of a tile at given coefficients, and h as a function of them.
#pragma once

#include <mlt/likelihood/nonlinearity.hpp>
#include <mlt/likelihood/products.hpp>
#include <mlt/likelihood/tile.hpp>

namespace mlt::detail {

/// Whether a tile has one of its layout's predictors. A row with one limit has no rise.
inline bool has_predictor(const Tile& tile, Predictor p) { return p != Predictor::rise || has_rise(tile.kind); }

/// The dense lanes that enter a predictor.
inline Span span_of(const Layout& layout, const Tile& tile, Predictor p) {
  return p == Predictor::rise ? Span{0, tile.sloped} : layout.spans[p];
}

/// The predictors of one tile, and the z and Δ that they give.
class Predictors {
public:
  /// The coefficients are by slot. Without the offset, it gives the change along a direction.
  void assign(const Layout& layout, const Tile& tile, const Vector& coefficients, bool with_offset) {
    layout_ = &layout;
    tile_ = &tile;
    const Index padded = tile.rows.padded;
    const double* const of_lanes = coefficients.data() + layout.banded();
    lanes_.reserve(layout.count_predictors());
    for (const Predictor p : layout.predictors) {
      if (!has(p)) continue;
      const Span span = span_of(layout, tile, p);
      combine_lanes(padded, (p == Predictor::rise ? tile.slope : tile.value)[span.begin], of_lanes + span.begin,
                    span.size(), lanes_[p].data());
    }
    for (const Window& window : tile.windows) add_window(window, coefficients.data());
    if (with_offset) add_multiple(lanes_[layout.additive()].data(), 1, tile.offset.data(), padded);
    if (is_sum()) return;
    combined_.resize(1);
    layout.nonlinearity->combine(*this, combined_.front());
  }

  /// Adds to the h of row i.
  void add(Index i, double shift) {
    lanes_[layout_->additive()][i] += shift;
    if (!is_sum()) combined_.front().z[i] += shift;
  }

  const Layout& layout() const { return *layout_; }
  const Tile& tile() const { return *tile_; }
  bool has(Predictor p) const { return has_predictor(*tile_, p); }
  const Lane& operator[](Predictor p) const { return lanes_[p]; }

  /// The lanes of the predictors outside h, which follow each other, or null.
  const Lane* outside() const { return layout_->outside > 0 ? &lanes_[Predictor::outside] : nullptr; }

  /// h at each row's value or limit.
  const Lane& z() const { return is_sum() ? lanes_[Predictor::value] : combined().z; }

  /// Δ: h′ for an exact row, and the rise of h across an interval.
  const Lane& delta() const { return is_sum() ? lanes_[Predictor::rise] : combined().delta; }

  /// What the layout's nonlinearity computed, if it has one.
  const CombinedLanes& combined() const { return combined_.front(); }

  /// Turns derivatives by z and Δ into those by the predictors.
  void pull_back(LocalLanes& local) const {
    if (!is_sum()) layout_->nonlinearity->pull_back(*this, local);
  }

  /// The derivatives of of_z · z + of_rise · Δ by the predictors of row i.
  ChainFactors chain_factors(Index i, double of_z, double of_rise) const {
    if (!is_sum()) return layout_->nonlinearity->chain_factors(*this, i, of_z, of_rise);
    return {of_z, has(Predictor::rise) ? of_rise : 0};
  }

  /// Calls `use(coefficient, derivative)` for the same function. This is ∂h/∂φ, wherever the library needs it.
  template <class Use>
  void differentiate(Index i, double of_z, double of_rise, const Use& use) const {
    for_each_derivative(*layout_, *tile_, i, chain_factors(i, of_z, of_rise), use);
  }

  /// Its derivative in a direction, which has these predictors.
  double slope_along(const Predictors& direction, Index i, double of_z, double of_rise) const {
    const ChainFactors factors = chain_factors(i, of_z, of_rise);
    double total = 0;
    for (const Predictor p : predictors_of_h)
      if (factors(p) != 0) total += factors(p) * direction[p][i];
    return total;
  }

private:
  bool is_sum() const { return layout_->nonlinearity == nullptr; }

  void add_window(const Window& window, const double* coefficients) {
    const Tile& tile = *tile_;
    double* const own = lanes_[window.predictor].data();
    double* const rise = lanes_[Predictor::rise].data();
    for_each_register(tile.rows.padded, [=, &tile, &window]<class P>(Index i) {
      P of_own = P::load(own + i);
      P of_rise = 0.0;
      for (Index c = window.lanes.begin; c < window.lanes.end; ++c) {
        const P factor = P::gather(coefficients + (c - window.lanes.begin), window.slots.data() + i);
        of_own = madd(factor, P::load(tile.value[c] + i), of_own);
        if (window.sloped) of_rise = madd(factor, P::load(tile.slope[c] + i), of_rise);
      }
      of_own.store(own + i);
      if (window.sloped) (P::load(rise + i) + of_rise).store(rise + i);
    });
  }

  const Layout* layout_ = nullptr;
  const Tile* tile_ = nullptr;
  PerPredictor<Lane> lanes_;
  std::vector<CombinedLanes> combined_; // One beside a nonlinearity, and otherwise none.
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
