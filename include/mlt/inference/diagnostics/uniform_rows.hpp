/// \file
/// The rows of data on the scale of U = P(Y ≤ y | x), and the estimate of their distribution there.
#pragma once

#include <mlt/data/self_consistent.hpp>
#include <mlt/distribution/parameters.hpp>
#include <mlt/likelihood/engine.hpp>
#include <mlt/likelihood/row_tails.hpp>

namespace mlt::detail {

/// A row in terms of U = P(Y ≤ y | x).
struct UniformRow {
  Interval seen{0, 1};
  Interval truncation{0, 1};
  double weight = 0; ///< 0 unless it counts.
};

struct UniformRows {
  std::vector<UniformRow> rows;
  double reach = 0; ///< The largest U at a finite limit.

  UniformRows(Engine& engine, const Parameters& parameters) : rows(engine.data().y.size()) {
    RowTails tails(*parameters.design);
    engine.visit_predictors(parameters.phi, [&](const Predictors& at) {
      const Tile& tile = at.tile();
      tails.assign(at);
      for (Index i = 0; i < tile.rows.count; ++i) {
        const Interval ends{1 - tails.lower[i], 1 - min(tails.lower[i], tails.upper[i])};
        UniformRow& row = rows[tile.rows[i]];
        (tile.of_truncation ? row.truncation : row.seen) = ends;
        if (tile.of_truncation) continue;
        row.weight = tile.weight[i];
        reach = max(reach, tile.kind == RowKind::lower_only ? ends.lower : ends.upper);
      }
    });
    for (const Index row : engine.data().ruled_out)
      refuse({"response, row ", row, ": the fit gives it no probability, since its stratum had no such row"});
    if (!(reach > 0)) refuse({"response: no row is informative about the calibration of this fit"});
  }
};

/// The estimate `observed` of P(U ≤ p) at each p of `fitted`.
struct CalibrationCurve {
  Vector fitted;
  Vector observed;
};

/// A hundred cells reach as far as the rows do, and one more takes the rest.
inline CalibrationCurve calibration_curve(const UniformRows& rows) {
  constexpr Index count = 100;
  const Index cells = rows.reach < 1 ? count + 1 : count;
  const auto place = [&](double u) {
    return u <= rows.reach ? u / rows.reach * count : count + (u - rows.reach) / (1 - rows.reach);
  };
  std::vector<CellRange> seen;
  std::vector<CellRange> truncations{{{0, static_cast<double>(cells)}, 0}};
  for (Index k = 0; k < count; ++k) seen.push_back({{static_cast<double>(k), static_cast<double>(k + 1)}, 0});
  double weight = 0;
  for (const UniformRow& row : rows.rows) {
    if (row.weight == 0) continue;
    weight += row.weight;
    if (row.seen.lower == row.seen.upper && row.seen.upper <= rows.reach)
      seen[std::max<Index>(static_cast<Index>(std::ceil(place(row.seen.upper))), 1) - 1].weight += row.weight;
    else seen.push_back({{place(row.seen.lower), place(row.seen.upper)}, row.weight});
    if (row.truncation == Interval{0, 1}) truncations[0].weight += row.weight;
    else truncations.push_back({{place(row.truncation.lower), place(row.truncation.upper)}, row.weight});
  }
  // The estimate starts from the model, and stays there where no row says otherwise.
  std::vector<double> prior(cells, 1e-8 * weight * rows.reach / count);
  if (cells > count) prior.back() = 1e-8 * weight * (1 - rows.reach);
  const std::vector<double> masses = self_consistent(seen, truncations, prior, 500);
  CalibrationCurve result{filled(count + 1), filled(count + 1)};
  for (Index k = 1; k <= count; ++k) {
    result.fitted[k] = rows.reach * static_cast<double>(k) / count;
    result.observed[k] = min(result.observed[k - 1] + masses[k - 1], 1);
  }
  return result;
}

} // namespace mlt::detail
