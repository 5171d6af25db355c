/// \file
/// What the training rows show of a cured share: whether it is 0, and whether follow-up is long enough.
#pragma once

#include <mlt/core/special.hpp>
#include <mlt/cure/component.hpp>
#include <mlt/fit/warning.hpp>
#include <mlt/likelihood/engine.hpp>
#include <mlt/likelihood/point_gradient.hpp>

namespace mlt::detail {

/// What the training rows showed of a cured share.
struct FollowUp {
  static constexpr std::string_view key = "follow_up";

  double cured = 0;        ///< Its mean over them.
  double vanished = 0;     ///< The share of them in which it is 0.
  double end = 0;          ///< The last time at which one was seen.
  double uncured_left = 0; ///< The share of the uncured who would have had no event by then.
  double late_events = 0;  ///< The events that lie no further before the last event than the end lies after it.
};

/// The mean of the rows' cured shares, and the share of the rows in which that is 0.
inline std::array<double, 2> weigh_cure(Engine& engine, const Vector& phi) {
  std::array<double, 2> sums{};
  const Predictor cure = cure_predictor(engine.design());
  engine.visit_predictors(phi, [&](const Predictors& at) {
    for (Index i = 0; i < at.tile().rows.count && !at.tile().of_truncation; ++i) {
      const double logit = at[cure][i];
      sums[logit < vanished_logit ? 1 : 0] += at.tile().weight[i] * (logit < vanished_logit ? 1 : expit(logit));
    }
  });
  engine.data().workers.communicator->sum(sums.data(), 2);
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
  std::array<double, 3> sums{}; // The weighted survival of the uncured at the end, its weights, and the late events.
  const auto points = std::make_unique<PointGradient>(design, phi);
  const std::vector<double> ends(batch_rows, result.end);
  if (const std::vector<Index> rows = sample_rows(data.segments, batch_rows); !rows.empty()) {
    const Predictors& at = points->at(data.x, rows, ends.data(), RowKind::lower_only);
    for (Index i = 0; i < std::ssize(rows); ++i) {
      const double weight = data.y.weight(rows[i]) * expit(-at[cure_predictor(design)][i]);
      sums = {sums[0] + weight * exp(error.value(Logarithm::survival, at.z()[i])), sums[1] + weight, 0};
    }
  }
  for (Index row = 0; row < data.y.size(); ++row)
    if (data.y.counts(row))
      if (const double upper = data.y.points(row, false).upper; upper < infinity && upper > 2 * last_event - result.end)
        sums[2] += max(data.y.frequency(row), 1);
  data.workers.communicator->sum(sums.data(), 3);
  result.uncured_left = sums[1] > 0 && data.census.rows.right_censored > 0 ? sums[0] / sums[1] : 0;
  result.late_events = sums[2];
  return result;
}

/// Without late events, nothing shows that the curve has levelled off (Maller and Zhou 1994).
inline void add_cure_notes(const FollowUp& seen, const RowCounts& rows, Notes& notes) {
  const auto percent = [](double share) { return text({to_text(100 * share, share > 0.995 ? 3 : 2), "%"}); };
  if (seen.vanished > 0)
    notes.warn(
        WarningCode::boundary_estimate,
        text({"The cured share is 0", seen.cured > 0 ? text({" in ", percent(seen.vanished), " of the rows"}) : "",
              ". The coefficients of 'cure' that cause this have no finite estimate, and the printed values are "
              "placeholders"}));
  if (seen.cured > 0) notes.remark(text({"Averaged over the rows, the cured share is ", percent(seen.cured)}));
  const std::string start = "Follow-up is too short to tell cure from a long tail: ";
  const bool has_long_plateau = 2 * seen.late_events > static_cast<double>(rows.informative() - rows.right_censored);
  if (seen.uncured_left > 0.05 && has_long_plateau)
    notes.warn(WarningCode::flat_tail,
               text({"The survival curve has a long plateau, but under this baseline ", percent(seen.uncured_left),
                     " of the uncured survive to its end, so the cured share may be too low. Use mlt::Automatic(), or "
                     "let the data set the support of the basis"}));
  else if (seen.uncured_left > 0.05)
    notes.warn(WarningCode::short_follow_up,
               text({start, percent(seen.uncured_left),
                     " of the uncured would still have had no event when follow-up ends at ", to_text(seen.end, 6),
                     ". The cured share therefore depends on the assumed shape of the baseline"}));
  else if (seen.late_events < 3 && seen.cured > 0.01)
    notes.warn(WarningCode::short_follow_up, text({start, "events still occur shortly before the last observed time, ",
                                                   to_text(seen.end, 6), ". The cured share may be too high"}));
}

} // namespace mlt::detail
