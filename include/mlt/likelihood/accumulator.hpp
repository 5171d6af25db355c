/// \file
/// The chain rule from the predictors of rows to the score and the Hessian.
#pragma once

#include <mlt/likelihood/scatter.hpp>
#include <mlt/likelihood/tensor_block.hpp>
#include <mlt/optimize/objective.hpp>

namespace mlt::detail {

/// Adds tiles to an `Evaluation`, whose gradient is by slot. It owns scratch space, so each thread needs its own.
class Accumulator {
public:
  /// Adds one tile. The derivatives in `local` are multiplied by the weights in place.
  void add(const Layout& layout, const Tile& tile, LocalLanes& local, Derivatives wanted, Evaluation& sum) {
    add_values(tile, local, sum);
    if (wanted == Derivatives::value) return;
    const auto weigh = [&](Lane& lane) {
      if (tile.is_weighted) multiply_lanes(tile.rows.padded, lane.data(), 1, tile.weight.data(), 1, lane.data());
      else std::fill(lane.data() + tile.rows.count, lane.data() + tile.rows.padded, 0.0);
    };
    for (const Predictor p : layout.predictors) {
      if (!has_predictor(tile, p)) continue;
      weigh(local.first[p]);
      for (const Predictor q : layout.predictors)
        if (wanted == Derivatives::hessian && q <= p && has_predictor(tile, q)) weigh(local.second(p, q));
    }
    add_gradient(layout, tile, local, sum.gradient.data());
    if (wanted == Derivatives::hessian) add_curvature(layout, tile, local, sum.hessian);
  }

  /// H += Σ Xₚᵀ Wₚ X over the predictors p, where `local` has the weighted W. The diagonal blocks of tensors have a
  /// shorter way.
  void add_curvature(const Layout& layout, const Tile& tile, const LocalLanes& local, Arrowhead& hessian) {
    const Index padded = tile.rows.padded;
    weighted_.reserve(layout.count_predictors());
    for (const Predictor p : layout.predictors) {
      if (!has_predictor(tile, p)) continue;
      const Span span = span_of(layout, tile, p);
      const double* const lanes = (p == Predictor::rise ? tile.slope : tile.value)[0];
      weigh(layout, tile, local, p, span);
      const auto add_part = [&](Trapezium part) { add_lower_products(padded, lanes, weighted_[p][0], part, hessian); };
      Index done = span.begin;
      for (const Block& block : layout.dense) {
        if (!is_factored(block) || !span.holds(block.lanes.begin)) continue;
        add_part({done, block.lanes.begin, block.lanes.begin});
        add_part({block.lanes.begin, done = block.lanes.end, block.lanes.begin});
      }
      add_part({done, span.end, span.end});
    }
    for (Index b = 0; b < std::ssize(layout.dense); ++b)
      if (is_factored(layout.dense[b]))
        tensor_.add(layout.dense[b], tile.factors[b], padded, has_rise(tile.kind), local, hessian);
    scatter_curvature(layout, tile, weighted_, hessian);
  }

  /// `local` is weighted, and `out` is by slot.
  static void add_gradient(const Layout& layout, const Tile& tile, const LocalLanes& local, double* out) {
    for (const Predictor p : layout.predictors) {
      const Span span = span_of(layout, tile, p);
      add_lane_products(tile.rows.padded, (p == Predictor::rise ? tile.slope : tile.value)[span.begin], span.size(),
                        local.first[p].data(), out + layout.banded() + span.begin);
    }
    for (const Window& window : tile.windows) scatter_gradient(tile, window, local, out);
  }

private:
  static void add_values(const Tile& tile, const LocalLanes& local, Evaluation& out) {
    in_registers([&]<class P>() {
      P value = 0.0;
      P size = 0.0;
      for (Index i = 0; i < tile.rows.padded; i += P::size) {
        const P weight = P::load(tile.weight.data() + i);
        const P term = weight * P::load(local.value.data() + i);
        value = value + term;
        size = size + abs(term) + abs(weight);
      }
      out.value += sum(value);
      out.noise += 16 * epsilon * sum(size);
    });
  }

  /// Wₚ X, for those lanes that the rows `span` of the lower triangle and the windows meet.
  void weigh(const Layout& layout, const Tile& tile, const LocalLanes& local, Predictor p, Span span) {
    weighted_[p].reserve(tile.width);
    const bool apart = tile.kind == RowKind::exact && layout.keeps_slope_apart() && p <= Predictor::rise;
    const auto weigh_part = [&](Span lanes, Predictor own, bool sloped) {
      const double* const slope = sloped ? tile.slope[lanes.begin] : nullptr;
      double* const out = weighted_[p][lanes.begin];
      if (apart && sloped && p == Predictor::rise)
        multiply_lanes(tile.rows.padded, slope, lanes.size(), local.second(p, p).data(), 1, out);
      else
        weigh_lanes(tile.rows.padded, tile.value[lanes.begin], apart ? nullptr : slope, lanes.size(),
                    local.second(p, own), local.second(p, Predictor::rise), out);
    };
    for (const Block& block : layout.dense)
      if (!tile.windows.empty() || block.lanes.end < span.end || (block.lanes.end == span.end && !is_factored(block)))
        weigh_part(block.lanes, block.predictor, block.lanes.begin < tile.sloped);
    for (const Window& window : tile.windows) weigh_part(window.lanes, window.predictor, window.sloped);
  }

  PerPredictor<Panel> weighted_;
  TensorBlock tensor_;
};

} // namespace mlt::detail
