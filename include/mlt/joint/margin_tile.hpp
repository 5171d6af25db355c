/// \file
/// One response of a batch of rows, on the scale of normal scores.
#pragma once

#include <mlt/joint/bivariate_normal.hpp>
#include <mlt/likelihood/accumulator.hpp>
#include <mlt/likelihood/independent_rows.hpp>
#include <mlt/likelihood/tile_maker.hpp>

namespace mlt::detail {

/// The normal score s = Φ⁻¹(F(z + share · Δ)) at one end of each row.
struct ScoreLanes : LocalLanes {
  using LocalLanes::LocalLanes; // Its derivatives are by that point, and by the predictors outside h.
  Lane share{};
};

/// A margin's tile owns scratch space, so each thread needs its own. The design and the data must outlive it.
class MarginTile {
public:
  Tile tile;
  Predictors at;
  std::array<ScoreLanes, 2> ends; ///< An interval has both, and any other row the first.
  Index end_count = 0;
  LocalLanes local; ///< The derivatives of the joint log-likelihood that pass through this response alone.

  MarginTile(const Design& design, const Dataset& data)
      : ends{ScoreLanes(design.layout), ScoreLanes(design.layout)}, local(design.layout), design_(design), data_(data),
        rows_(row_likelihood_of(design)), variables_(rows_->variables(RowKind::lower_only)),
        tails_{LocalLanes(design.layout), LocalLanes(design.layout)} {
    factors_.reserve(design.layout.count_predictors());
  }

  /// A point has its own likelihood here, and a score at its middle. Other rows leave all to the copula.
  void assign(const Segment& rows, const Batch& batch, bool is_point, const Vector& coefficients) {
    maker_.fill(design_, data_, rows, batch, tile);
    at.assign(design_.layout, tile, coefficients, design_.adds_offset());

    const Index padded = tile.rows.padded;
    end_count = tile.kind == RowKind::interval && !is_point ? 2 : 1;
    for (Index e = 0; e < end_count; ++e) {
      for (Index i = 0; i < padded; ++i)
        ends[e].share[i] =
            tile.kind != RowKind::interval ? 0 : (is_point ? 0.5 : static_cast<double>(e)) - tile.anchor[i];
      find_scores(ends[e]);
    }
    std::fill_n(local.value.data(), padded, 0.0);
    for (const Predictor p : design_.layout.predictors) {
      std::fill_n(local.first[p].data(), padded, 0.0);
      for (const Predictor q : design_.layout.predictors)
        if (q <= p) std::fill_n(local.second(p, q).data(), padded, 0.0);
    }
    if (is_point) evaluate(tile.kind, at.z(), local);
    if (tile.kind != RowKind::exact) return;
    add_log_slopes(padded, at.delta(), design_.layout, local);
    standardise_lane(padded, local.value.data(), log(design_.response_unit()), 1);
  }

  /// Adds the copula's derivatives by the scores at each end, times the derivatives of those scores.
  void finish(const std::array<const double*, 2>& slopes) {
    using enum Predictor;
    for (Index e = 0; e < end_count; ++e) {
      const ScoreLanes& s = ends[e];
      Lane by_rise; // Δ moves the point by `share`.
      Lane by_rise_twice;
      multiply_lanes(tile.rows.padded, slopes[e], 1, s.share.data(), 1, by_rise.data());
      multiply_lanes(tile.rows.padded, by_rise.data(), 1, s.share.data(), 1, by_rise_twice.data());
      const auto add = [&](Lane& sum, const double* factors, const Lane& derivatives) {
        map_lanes(
            tile.rows.padded, sum.data(), [](auto total, auto a, auto b) { return madd(a, b, total); }, sum.data(),
            factors, derivatives.data());
      };
      for (const Predictor p : variables_) {
        add(local.first[p], slopes[e], s.first[p]);
        add(local.second(p, rise), by_rise.data(), s.second(p, value));
        for (const Predictor q : variables_)
          if (q <= p) add(local.second(p, q), slopes[e], s.second(p, q));
      }
      add(local.first[rise], by_rise.data(), s.first[value]);
      add(local.second(rise, rise), by_rise_twice.data(), s.second(value, value));
    }
    at.pull_back(local);
  }

  /// Writes the gradient of the scores at one end, with a lane for each coefficient.
  void differentiate(Index e, double* out) {
    const Index padded = tile.rows.padded;
    const Layout& layout = design_.layout;
    for (Index i = 0; i < padded; ++i) {
      const double by_z = ends[e].first[Predictor::value][i];
      const ChainFactors chain = at.chain_factors(i, by_z, by_z * ends[e].share[i]);
      for (const Predictor p : layout.predictors)
        factors_[p][i] = p < Predictor::outside ? chain(p) : ends[e].first[p][i];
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
  void evaluate(RowKind kind, const Lane& points, LocalLanes& out) const {
    rows_->evaluate(row_points(at, kind, points, at.delta()), out);
  }

  /// From the logarithm L of the smaller tail, which is that of Φ(±s).
  void find_scores(ScoreLanes& s) {
    Lane points;
    for (Index i = 0; i < tile.rows.padded; ++i)
      points[i] = at.z()[i] + (s.share[i] != 0 ? s.share[i] * at.delta()[i] : 0);
    evaluate(RowKind::upper_only, points, tails_[0]);
    evaluate(RowKind::lower_only, points, tails_[1]);
    for (Index i = 0; i < tile.rows.padded; ++i) {
      const bool is_low = tails_[0].value[i] < tails_[1].value[i];
      const LocalLanes& tail = tails_[is_low ? 0 : 1];
      const double t = normal_quantile_of_log(tail.value[i]);
      s.value[i] = is_low ? t : -t;
      const bool is_finite = std::isfinite(t); // An infinite score has no derivatives.
      const double hazard = t > -30 ? exp(Normal::log_density(t).value - tail.value[i]) : Normal::log_cdf(t).first;
      const double rate = (is_low ? 1 : -1) / hazard;       // ds / dL
      const double bend = (is_low ? 1 : -1) * (t + hazard); // d²s / dL², over the square of ds / dL
      for (const Predictor p : variables_) s.first[p][i] = is_finite ? rate * tail.first[p][i] : 0;
      for (const Predictor p : variables_)
        for (const Predictor q : variables_)
          if (q <= p)
            s.second(p, q)[i] = is_finite ? rate * tail.second(p, q)[i] + bend * s.first[p][i] * s.first[q][i] : 0;
    }
  }

  const Design& design_;
  const Dataset& data_;
  std::shared_ptr<const RowLikelihood> rows_;
  std::vector<Predictor> variables_; // What a score depends on: z, and the predictors outside h.
  TileMaker maker_;
  std::array<LocalLanes, 2> tails_;
  PerPredictor<Lane> factors_;
};

} // namespace mlt::detail
