/// \file
/// Cross products of the covariate functions.
#pragma once

#include <mlt/design/arrange.hpp>
#include <mlt/likelihood/accumulator.hpp>
#include <mlt/likelihood/tile_maker.hpp>

namespace mlt::detail {

/// Σ f fᵀ over the rows of all processes, not weighted, for the standardised functions of blocks that do not read the
/// response. It is the Hessian of a least squares fit.
inline Arrowhead gram_matrix(const Design& design, const Layout& layout, const Dataset& data,
                             const Segments& segments) {
  struct Workspace {
    explicit Workspace(const Layout& lanes) : local(lanes) {}
    TileMaker maker;
    Tile tile;
    LocalLanes local;
    Accumulator accumulator;
  };
  const auto space = std::make_unique<Workspace>(layout);
  Arrowhead gram(std::make_shared<const Pattern>(layout.size, layout.first, layout.order));
  space->tile.kind = RowKind::lower_only;
  for_each_row_list(segments, [&](const RowList& rows) {
    space->tile.rows = rows;
    space->maker.fill_lanes(design, layout, data.x, space->tile);
    double* const counts = space->local.second(Predictor::value, Predictor::value).data();
    std::fill(std::fill_n(counts, rows.count, 1.0), counts + rows.padded, 0.0);
    space->accumulator.add_curvature(layout, space->tile, space->local, gram);
  });
  data.workers.communicator->sum(gram.entries().data(), std::ssize(gram.entries()));
  return gram;
}

struct FunctionMoments {
  Vector means;
  Vector deviations; ///< With the divisor n.
};

/// The weighted moments of each standardised function of a term. `weights` may replace those of the rows.
inline FunctionMoments function_moments(const Design& design, const Dataset& data, Index term,
                                        std::span<const double> weights = {}) {
  const auto weight_of = [&](Index row) { return weights.empty() ? data.y.weight(row) : weights[row]; };
  std::vector<Block> blocks;
  add_blocks(design, term, Predictor::value, false, {}, blocks);
  const Layout layout = arrange(design, std::move(blocks));
  Vector sums = filled(2 * layout.size);
  TileMaker maker;
  const auto tile = std::make_unique<Tile>();
  tile->kind = RowKind::lower_only;
  for_each_row_list(data.segments, [&](const RowList& rows) {
    tile->rows = rows;
    maker.fill_lanes(design, layout, data.x, *tile);
    for (Index i = 0; i < rows.count; ++i) {
      const double share = weight_of(rows[i]);
      for_each_derivative(layout, *tile, i, ChainFactors{1}, [&](Index k, double value) {
        sums[k] += share * value;
        sums[layout.size + k] += share * value * value;
      });
    }
  });
  double weight = 0;
  for (const Segment& segment : data.segments)
    for (Index entry = 0; entry < segment.informative; ++entry) weight += weight_of(segment.row(entry));
  data.workers.communicator->sum(sums.data(), sums.size());
  multiply(sums.data(), 1 / data.workers.communicator->total(weight), sums.size());
  FunctionMoments result{Vector(layout.size), Vector(layout.size)};
  for (Index k = 0; k < layout.size; ++k) {
    result.means[k] = sums[k];
    result.deviations[k] = std::sqrt(max(0, sums[layout.size + k] - sums[k] * sums[k]));
  }
  return result;
}

/// The weighted means of the functions of a term, before they were standardised.
inline Vector original_means(const Design& design, const Dataset& data, Index term,
                             std::span<const double> weights = {}) {
  const Side& side = design.terms[term].b;
  return data.workers.communicator->of_first(
      side.centre + function_moments(design, data, term, weights).means.cwiseQuotient(side.factor));
}

} // namespace mlt::detail
