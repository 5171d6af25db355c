/// \file
/// The log-likelihood and the score, row by row.
#pragma once

#include <mlt/likelihood/engine.hpp>

namespace mlt::detail {

/// Each row's weighted log-likelihood. A row that the coefficients make impossible has −∞.
inline Vector row_log_likelihoods(Engine& engine, const Vector& phi) {
  Vector values = filled(engine.data().y.size());
  const double log_unit = log(engine.design().response_unit());
  engine.visit(phi, [&](const Predictors& at, const LocalLanes& local) {
    const Tile& tile = at.tile();
    for (Index i = 0; i < tile.rows.count; ++i) {
      double& value = values[tile.rows[i]];
      value += tile.weight[i] * (local.value[i] - (tile.kind == RowKind::exact ? log_unit : 0));
      if (!(value < infinity)) value = -infinity;
    }
  });
  for (const Index row : engine.data().ruled_out) values[row] = -infinity;
  return values;
}

/// Like `Engine::visit`, but it refuses a row that has no derivatives.
inline void visit_possible(Engine& engine, const Vector& phi, Engine::Visitor use,
                           FunctionRef<void(const Segment&)> finish = {}, ExtraScore score = {}) {
  const auto refuse_row = [](Index row) {
    refuse({"response, row ", row, ": it is impossible at these coefficients, and has no score"});
  };
  for (const Index row : engine.data().ruled_out) refuse_row(row);
  const auto checked = [&](const Predictors& at, const LocalLanes& local) {
    for (Index i = 0; i < at.tile().rows.count; ++i)
      if (!std::isfinite(local.value[i])) refuse_row(at.tile().rows[i]);
    use(at, local);
  };
  engine.visit(phi, checked, finish, score);
}

/// Calls `use(row, score)` with the weighted score of each row that counts. Its entries are in no order, and those of
/// one coefficient add up. Under random effects these are shares, which add up to the score of the rows that units
/// link.
inline void for_each_score(Engine& engine, const Vector& phi,
                           FunctionRef<void(Index, const std::vector<SparseEntry>&)> use) {
  const Observations& y = engine.data().y;
  const Index period = engine.integrator() != nullptr ? y.size() : std::min(segment_rows, y.size());
  std::vector<std::vector<SparseEntry>> scores(period);
  const std::vector<SparseRow> further = engine.supplement() != nullptr
                                             ? engine.supplement()->scores(by_slot(engine.design().layout, phi))
                                             : std::vector<SparseRow>();
  const auto add = [&](const Predictors& at, const LocalLanes& local) {
    const Tile& tile = at.tile();
    for (Index i = 0; i < tile.rows.count; ++i) {
      const auto factors = [&](Predictor p) { return tile.weight[i] * local.first[p][i]; };
      std::vector<SparseEntry>& score = scores[tile.rows[i] % period];
      for_each_derivative(at.layout(), tile, i, factors, [&](Index j, double value) { score.push_back({j, value}); });
    }
  };
  const auto hand_on = [&](Index row) {
    if (!further.empty()) std::ranges::copy(further[row], std::back_inserter(scores[row % period]));
    if (y.counts(row)) use(row, scores[row % period]);
    scores[row % period].clear();
    if (period > segment_rows) scores[row].shrink_to_fit();
  };
  const auto finish = [&](const Segment& segment) {
    if (engine.integrator() != nullptr)
      for (Index entry = 0; entry < segment.informative; ++entry) hand_on(segment.row(entry));
    else
      for (Index row = segment.first_row; row < std::min(segment.first_row + segment_rows, y.size()); ++row)
        hand_on(row);
  };
  visit_possible(engine, phi, add, finish,
                 [&](Index row, Index j, double value) { scores[row].push_back({j, value}); });
}

} // namespace mlt::detail
