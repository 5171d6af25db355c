/// \file
/// What is special in fitting a cured share: that it may be 0, and that follow-up may be too short to show it.
#pragma once

#include <mlt/error/cured.hpp>
#include <mlt/fit/runaway.hpp>
#include <mlt/fit/state.hpp>
#include <mlt/likelihood/point_gradient.hpp>

namespace mlt::detail {

/// Whether a direction moves nothing but the logits of cured shares that have all but vanished.
inline bool only_empties_cure(Engine& engine, const Vector& phi, const Vector& direction) {
  const DesignTerm* const cure = engine.design().find(Role::cure);
  if (cure == nullptr) return false;
  const double noise = 1e-5 * largest_magnitude(direction);
  double others = 0;
  for (Index j = 0; j < direction.size(); ++j)
    others += abs(direction[j]) > noise && !cure->coefficients().holds(j) ? 1 : 0;
  visit_along(engine, phi, direction, [&](const Predictors& at, const Predictors& change) {
    for (Index i = 0; i < at.tile().rows.count; ++i)
      if (const double way = change[Predictor::cure][i];
          way > noise || (way < -noise && at[Predictor::cure][i] > vanished_logit))
        ++others;
  });
  return engine.data().workers.team->total(others) == 0;
}

/// The mean of the rows' cured shares, and the share of the rows in which that is 0.
inline std::array<double, 2> weigh_cure(Engine& engine, const Vector& phi) {
  std::array<double, 2> sums{};
  engine.visit_predictors(phi, [&](const Predictors& at) {
    for (Index i = 0; i < at.tile().rows.count && !at.tile().of_window; ++i) {
      const double logit = at[Predictor::cure][i];
      sums[logit < vanished_logit ? 1 : 0] += at.tile().weight[i] * (logit < vanished_logit ? 1 : expit(logit));
    }
  });
  engine.data().workers.team->sum(sums.data(), 2);
  multiply(sums.data(), 1 / engine.data().census.rows.weight, 2);
  return sums;
}

/// `error` has its shape set.
inline FollowUp find_follow_up(Engine& engine, const Vector& phi, const ErrorInterface& error) {
  const Design& design = engine.design();
  const Dataset& data = engine.data();
  const double last_event = data.census.upper_limits.upper;
  const auto [cured, vanished] = weigh_cure(engine, phi);
  FollowUp result{cured, vanished, max(data.census.lower_limits.upper, last_event)};
  std::array<double, 3> sums{}; // Of the uncured's survival at the end, of its weights, and of the late events.
  const auto points = std::make_unique<PointGradient>(design, phi);
  const std::vector<double> ends(batch_rows, result.end);
  if (const std::vector<Index> rows = sample_rows(data.segments, batch_rows); !rows.empty()) {
    const Predictors& at = points->at(data.x, rows, ends.data(), RowKind::lower_only);
    for (Index i = 0; i < std::ssize(rows); ++i) {
      const double weight = data.y.weight(rows[i]) * expit(-at[Predictor::cure][i]);
      sums = {sums[0] + weight * exp(error.value(Logarithm::survival, at.z(i))), sums[1] + weight, 0};
    }
  }
  for (Index row = 0; row < data.y.size(); ++row)
    if (data.y.counts(row))
      if (const double upper = data.y.points(row, false).upper; upper < infinity && upper > 2 * last_event - result.end)
        sums[2] += max(data.y.frequency(row), 1);
  data.workers.team->sum(sums.data(), 3);
  result.uncured_left = sums[1] > 0 && data.census.rows.right_censored > 0 ? sums[0] / sums[1] : 0;
  result.late_events = sums[2];
  return result;
}

} // namespace mlt::detail
