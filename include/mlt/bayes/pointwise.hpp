/// \file
/// The log-likelihood of each row at each draw.
#pragma once

#include <mlt/bayes/draws.hpp>

namespace mlt::detail {

/// Calls `use(row, values)` for each row that counts, from any thread. The values are those of one copy of the row,
/// given the effects of its units. Only a segment's worth of them exists at a time.
inline void for_each_pointwise(const Design& design, const PosteriorRecord& record, const Dataset& data, int threads,
                               FunctionRef<void(Index, std::span<double>)> use) {
  const EffectRows effect_rows(design, data);
  const double log_unit = log(design.response_unit());
  parallel_for(std::ssize(data.segments), threads, [&](Index s, Index /*worker*/) {
    const Segments own{data.segments[s]};
    const Index first = own[0].first_row;
    ConditionalEngine rows(design, data, own, effect_rows);
    std::vector<double> values(record.size() * std::min(segment_rows, data.y.size() - first));
    for (Index draw = 0; draw < record.size(); ++draw) {
      const Vector phi = record.phi(design, draw);
      rows.set_effects(phi, record.effects(design, draw));
      rows.engine.visit(phi, [&](const Predictors& at, const LocalLanes& local) {
        const Tile& tile = at.tile();
        for (Index i = 0; i < tile.rows.count; ++i) {
          double& value = values[(tile.rows[i] - first) * record.size() + draw];
          value += tile.of_truncation ? -local.value[i] : local.value[i] - (tile.kind == RowKind::exact ? log_unit : 0);
          if (!(value < infinity)) value = -infinity;
        }
      });
    }
    for (Index entry = 0; entry < own[0].informative; ++entry)
      use(own[0].row(entry), std::span(values).subspan(own[0].offsets[entry] * record.size(), record.size()));
  });
}

/// The log-likelihood of all rows at the first draw.
inline double first_log_likelihood(const Design& design, const PosteriorRecord& record, const Dataset& data) {
  const EffectRows effect_rows(design, data);
  ConditionalEngine rows(design, data, data.segments, effect_rows);
  const Vector phi = record.phi(design, 0);
  rows.set_effects(phi, record.effects(design, 0));
  Evaluation at;
  rows.engine.evaluate(phi, Derivatives::value, 1, at);
  return at.value;
}

} // namespace mlt::detail
