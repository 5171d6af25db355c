/// \file
/// The log-likelihood and the score, row by row.
#pragma once

#include <mlt/likelihood/engine.hpp>

namespace mlt::detail {

/// Each row's weighted log-likelihood. A row that the coefficients make impossible has −∞.
inline Vector row_log_likelihoods(Engine& engine, const Vector& phi) {
  Vector values = filled(engine.data().y.size());
  const double log_unit = log(engine.design().unit());
  engine.visit(phi, [&](const Batch& batch, const Tile& tile, const RowTerms& terms) {
    for (Index i = 0; i < batch.count; ++i) {
      double& value = values[tile.rows[i]];
      value += tile.weight[i] * (terms.value[i] - (batch.kind == RowKind::exact ? log_unit : 0));
      if (!(value < infinity)) value = -infinity;
    }
  });
  return values;
}

inline void check_possible(const Tile& tile, const RowTerms& terms, Index i) {
  if (!std::isfinite(terms.value[i]))
    refuse({"response, row ", tile.rows[i], ": it is impossible at these coefficients, and has no score"});
}

/// Calls `use(first_row, scores)` for each segment, with one row of weighted scores for each of its rows.
inline void for_each_score_block(Engine& engine, const Vector& phi, FunctionRef<void(Index, const Matrix&)> use) {
  const Design& design = engine.design();
  if (design.size > max_coefficients)
    refuse({"the scores of single rows are limited to ", max_coefficients, " coefficients, and the model has ",
            design.size});
  for (Index s = 0; s < std::ssize(engine.segments()); ++s) {
    const Index first_row = engine.segments()[s].first_row;
    Matrix scores(std::min(segment_rows, engine.data().y.size() - first_row), design.size);
    std::fill_n(scores.data(), scores.size(), 0.0);
    engine.visit(s, phi, [&](const Batch& batch, const Tile& tile, const RowTerms& terms) {
      for (Index i = 0; i < batch.count; ++i) {
        check_possible(tile, terms, i);
        const auto weighted = [&](std::size_t variable) { return tile.weight[i] * terms.first[variable][i]; };
        const Index row = tile.rows[i] - first_row;
        add_row(design, tile, i, weighted(0), has_rise(batch.kind) ? weighted(1) : 0, &scores(row, 0), scores.rows());
        if (design.shape != none) scores(row, design.shape) += weighted(2);
      }
    });
    use(first_row, scores);
  }
}

} // namespace mlt::detail
