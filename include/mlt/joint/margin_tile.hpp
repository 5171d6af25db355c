/// \file
/// One response of a batch of rows, on the scale of normal scores.
#pragma once

#include <mlt/joint/bivariate_normal.hpp>
#include <mlt/likelihood/accumulator.hpp>
#include <mlt/likelihood/row_units.hpp>
#include <mlt/likelihood/tile_maker.hpp>

namespace mlt::detail {

/// s = Φ⁻¹(F(z + share · Δ)) at one end of each row, with its derivatives by that z and by ρ.
struct ScoreLanes {
  Lane share;
  Lane value;
  Lane by_z;
  Lane by_z_twice;
  Lane by_shape;
  Lane by_shape_twice;
  Lane by_both;
};

/// It owns scratch space, so each thread needs its own. The design and the data must outlive it.
class MarginTile {
public:
  Tile tile;
  Predictors at;
  std::array<ScoreLanes, 2> ends; ///< An interval has both, and any other row the first.
  Index end_count = 0;
  LocalLanes local; ///< The derivatives of the joint log-likelihood that pass through this response alone.

  MarginTile(const Design& design, const Dataset& data)
      : design_(design), data_(data), rows_(row_likelihood_of(design)) {}

  /// A point has its own likelihood here, and a score at its middle. Other rows leave all to the copula.
  void assign(const Segment& rows, const Batch& batch, bool is_point, const Vector& coefficients) {
    maker_.fill(design_, data_, rows, batch, tile);
    at.assign(design_.layout, tile, coefficients, design_.adds_offset());
    if (design_.layout.is_scaled) scaled_.assign(at);
    const Index padded = tile.rows.padded;
    end_count = tile.kind == RowKind::interval && !is_point ? 2 : 1;
    for (Index e = 0; e < end_count; ++e) {
      for (Index i = 0; i < padded; ++i)
        ends[e].share[i] =
            tile.kind != RowKind::interval ? 0 : (is_point ? 0.5 : static_cast<double>(e)) - tile.anchor[i];
      find_scores(ends[e]);
    }
    std::fill_n(local.value.data(), padded, 0.0);
    for (const Predictor p : {Predictor::value, Predictor::rise, Predictor::shape}) {
      std::fill_n(local.first[p].data(), padded, 0.0);
      for (const Predictor q : {Predictor::value, Predictor::rise, Predictor::shape})
        std::fill_n(local.second(p, q).data(), padded, 0.0);
    }
    if (is_point) evaluate(tile.kind, z(), local);
    if (tile.kind != RowKind::exact) return;
    add_log_slopes(padded, delta(), design_.layout, local);
    standardise_lane(padded, local.value.data(), log(design_.unit()), 1);
  }

  /// Adds the copula's derivatives by the scores at each end, times the derivatives of those scores.
  void finish(const std::array<const double*, 2>& slopes) {
    using enum Predictor;
    for (Index e = 0; e < end_count; ++e) {
      const ScoreLanes& s = ends[e];
      for (Index i = 0; i < tile.rows.padded; ++i) {
        const double slope = slopes[e][i];
        local.first[value][i] += slope * s.by_z[i];
        local.first[rise][i] += slope * s.by_z[i] * s.share[i];
        local.second(value, value)[i] += slope * s.by_z_twice[i];
        local.second(rise, value)[i] += slope * s.by_z_twice[i] * s.share[i];
        local.second(rise, rise)[i] += slope * s.by_z_twice[i] * s.share[i] * s.share[i];
        if (!is_shaped()) continue;
        local.first[shape][i] += slope * s.by_shape[i];
        local.second(shape, value)[i] += slope * s.by_both[i];
        local.second(shape, rise)[i] += slope * s.by_both[i] * s.share[i];
        local.second(shape, shape)[i] += slope * s.by_shape_twice[i];
      }
    }
    if (design_.layout.is_scaled) scaled_.unscale_all(at, local);
  }

  /// Writes the gradient of the scores at one end, with a lane for each coefficient.
  void differentiate(Index e, double* out) {
    const Index padded = tile.rows.padded;
    const Layout& layout = design_.layout;
    for (Index i = 0; i < padded; ++i) {
      PerPredictor<double> own = at.pulled_back(i, ends[e].by_z[i], ends[e].by_z[i] * ends[e].share[i]);
      own[Predictor::shape] = is_shaped() ? ends[e].by_shape[i] : 0;
      for (const Predictor p : predictors) factors_[p][i] = own[p];
    }
    for (const Block& block : layout.dense)
      weigh_lanes(padded, tile.value[block.lanes.begin],
                  block.lanes.begin < tile.sloped ? tile.slope[block.lanes.begin] : nullptr, block.lanes.size(),
                  factors_[block.predictor], factors_[Predictor::rise], out + block.first * lane_stride);
    for (const Block& block : layout.by_level)
      std::fill_n(out + block.first * lane_stride, block.size() * lane_stride, 0.0);
    for (const Window& window : tile.windows)
      for (Index c = window.lanes.begin; c < window.lanes.end; ++c)
        for (Index i = 0; i < padded; ++i)
          out[layout.coefficient(window.slots[i] + c - window.lanes.begin) * lane_stride + i] +=
              factors_[window.predictor][i] * tile.value[c][i] +
              (window.sloped ? factors_[Predictor::rise][i] * tile.slope[c][i] : 0);
  }

private:
  bool is_shaped() const { return design_.shape != none; }
  const Lane& z() const { return design_.layout.is_scaled ? scaled_.z : at[Predictor::value]; }
  const Lane& delta() const { return design_.layout.is_scaled ? scaled_.delta : at[Predictor::rise]; }

  void evaluate(RowKind kind, const Lane& points, LocalLanes& out) const {
    rows_->evaluate(row_points(at, kind, points, delta()), out);
  }

  /// From the logarithm L of the smaller tail, which is that of Φ(±s).
  void find_scores(ScoreLanes& s) {
    using enum Predictor;
    Lane points;
    for (Index i = 0; i < tile.rows.padded; ++i) points[i] = z()[i] + (s.share[i] != 0 ? s.share[i] * delta()[i] : 0);
    evaluate(RowKind::upper_only, points, tails_[0]);
    evaluate(RowKind::lower_only, points, tails_[1]);
    for (Index i = 0; i < tile.rows.padded; ++i) {
      const bool is_low = tails_[0].value[i] < tails_[1].value[i];
      const LocalLanes& tail = tails_[is_low ? 0 : 1];
      const double t = normal_quantile_of_log(tail.value[i]);
      s.value[i] = is_low ? t : -t;
      s.by_z[i] = s.by_z_twice[i] = s.by_shape[i] = s.by_shape_twice[i] = s.by_both[i] = 0;
      if (!std::isfinite(t)) continue;
      const double hazard = t > -30 ? exp(Normal::log_density(t).value - tail.value[i]) : Normal::log_cdf(t).first;
      const double rate = (is_low ? 1 : -1) / hazard;       // ds / dL
      const double bend = (is_low ? 1 : -1) * (t + hazard); // d²s / dL², over the square of that
      s.by_z[i] = rate * tail.first[value][i];
      s.by_z_twice[i] = rate * tail.second(value, value)[i] + bend * s.by_z[i] * s.by_z[i];
      if (!is_shaped()) continue;
      s.by_shape[i] = rate * tail.first[shape][i];
      s.by_shape_twice[i] = rate * tail.second(shape, shape)[i] + bend * s.by_shape[i] * s.by_shape[i];
      s.by_both[i] = rate * tail.second(shape, value)[i] + bend * s.by_shape[i] * s.by_z[i];
    }
  }

  const Design& design_;
  const Dataset& data_;
  std::shared_ptr<const RowLikelihood> rows_;
  TileMaker maker_;
  ScaledRows scaled_;
  std::array<LocalLanes, 2> tails_;
  PerPredictor<Lane> factors_;
};

} // namespace mlt::detail
