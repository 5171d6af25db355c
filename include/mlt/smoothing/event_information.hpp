/// \file
/// An estimate of the information under delayed entry that is never indefinite.
#pragma once

#include <mlt/design/read_data.hpp>
#include <mlt/fit/covariance/score_variance.hpp>

namespace mlt::detail {

/// Σ u uᵀ over the events, where u is the gradient of the logarithm of the event's hazard. This is the optional
/// variation of the score's counting process, and has the same mean as the observed information. The observed
/// information of truncated rows is a difference of two sums, and is often indefinite where few are at risk.
///
/// It takes the rows as independent, and gives each extra coefficient the information 1.
inline Arrowhead event_information(const Design& design, const Dataset& data, const Vector& phi,
                                   const std::shared_ptr<const Pattern>& pattern) {
  std::array<std::vector<double>, 5> columns;
  columns.fill(std::vector<double>(data.y.size()));
  auto& [lower, upper, at_risk_from, limit, weight] = columns;
  for (Index row = 0; row < data.y.size(); ++row) {
    if (!data.y.counts(row)) continue;
    const Interval ends = data.y.cut(row, data.y.given(row));
    lower[row] = ends.lower, upper[row] = ends.upper, limit[row] = data.y.truncation(row).upper;
    at_risk_from[row] = ends.lower == ends.upper ? SampleSpace::just_below(ends.lower) : ends.lower;
    weight[row] = ends.upper < limit[row] ? data.y.weight(row) : 0;
  }
  Dataset events = data;
  events.y = {interval_censored(lower, upper).truncated_below(at_risk_from).truncated_above(limit).weighted(weight),
              design.space};
  events.census = take_census(events.y, data.workers, events.segments);
  apply_limits(design, events);
  Engine engine(design, events, events.segments);
  ScoreVariance variance(pattern);
  for_each_score(engine, phi, [&](Index row, const std::vector<SparseEntry>& score) {
    variance.add(score, weight[row], weight[row]);
  });
  Arrowhead information = std::move(variance).uncentred().summed;
  data.workers.communicator->sum(information.entries().data(), std::ssize(information.entries()));
  for (Index j = design.extra.begin; j < design.extra.end; ++j) information.diagonal(pattern->slot(j)) = 1;
  return information;
}

} // namespace mlt::detail
