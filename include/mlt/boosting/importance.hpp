/// \file
/// How much a learnt function depends on each of its features.
#pragma once

#include <mlt/boosting/ensemble.hpp>
#include <mlt/boosting/feature_table.hpp>

namespace mlt::detail {

/// For each feature, the root of half the mean squared change if its value comes from another row. That is Jansen's
/// (1999) estimate of its total effect, and for an additive curve it is the curve's standard deviation.
inline Vector total_effects(const Ensemble& ensemble, const FeatureTable& table, const TrainingRows& rows,
                            const BoostingOptions& options) {
  constexpr Index budget = 20'000'000; // So many walks through a tree take about half a second.
  const Index count = std::clamp<Index>(budget / (table.size() * (std::ssize(ensemble.trees) + 1)), 200, 2000);
  std::vector<double> reached(rows.size());
  std::partial_sum(rows.weights.begin(), rows.weights.end(), reached.begin());
  std::mt19937_64 engine = engine_for(options.seed, 2);
  const auto draw_rows = [&] {
    FeatureValues drawn(count, table.size());
    for (Index i = 0; i < count; ++i)
      drawn.row(i) =
          table.values.row(std::ranges::lower_bound(reached, uniform(engine) * reached.back()) - reached.begin());
    return drawn;
  };
  const FeatureValues own = draw_rows();
  const FeatureValues others = draw_rows();
  const Vector before = ensemble(own);
  Vector effects(table.size());
  parallel_for(table.size(), options.threads, [&](Index f, Index /*worker*/) {
    FeatureValues mixed = own;
    mixed.col(f) = others.col(f);
    effects[f] = (ensemble(mixed) - before).norm() / std::sqrt(2 * static_cast<double>(count));
  });
  return effects;
}

} // namespace mlt::detail
