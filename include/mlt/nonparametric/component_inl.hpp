/// \file
/// The definitions for `component.hpp`.
#pragma once

#include <mlt/design/row_strata.hpp>
#include <mlt/distribution/stratum_cases.hpp>
#include <mlt/fit/summaries/locations.hpp>
#include <mlt/fit/summaries/summarise.hpp>
#include <mlt/likelihood/engine.hpp>
#include <mlt/nonparametric/component.hpp>

namespace mlt::detail {

MLT_INLINE void GroupCurves::lay_out(Design& design) {
  if (!has_only_strata(design) || !is_unit_vector(design.terms[0]) || design.shrinks_strata())
    refuse(
        {"a nonparametric estimate takes only groups, as in mlt::strata(\"sex\"). For the effects of covariates, use "
         "mlt::proportional_hazards or mlt::proportional_odds"});
}

MLT_INLINE void GroupCurves::finish(Engine& engine, const Optimum& /*optimum*/, const Design& fitted,
                                    Estimates& /*estimates*/, FitRecord& record) const {
  if (Strata(fitted).count() == 0) return;
  const Dataset& data = engine.data();
  const Groups strata = strata_of_rows(fitted, data);
  GroupCounts counts{std::vector<double>(strata.count), std::vector<double>(strata.count)};
  for (Index row = 0; row < data.y.size(); ++row) {
    if (!(data.y.weight(row) > 0) || strata.of_row[row] == none) continue;
    counts.rows[strata.of_row[row]] += data.y.weight(row);
    if (data.y.given(row).upper < infinity) counts.events[strata.of_row[row]] += data.y.weight(row);
  }
  data.workers.communicator->sum(counts.rows.data(), strata.count);
  data.workers.communicator->sum(counts.events.data(), strata.count);
  record.findings.set(std::move(counts));
}

MLT_INLINE void GroupCurves::summarise(const Summariser& fit, Summary& summary, Notes& notes) const {
  const auto* const counts = fit.state().findings.find<GroupCounts>();
  if (counts == nullptr) return;
  notes.expected = WarningCode::strata_without_maximum; // The curves of groups start and end at times of their own.
  const ConditionalDistribution model(fit.parameters());
  const Strata strata(*fit.parameters().design);
  const double critical = Reference().critical_value(summary.level);
  for_each_stratum_case(fit.parameters(), [&](Index stratum, const Case& one) {
    if (counts->rows[stratum] == 0) return;
    const Gradients gradients(model, one);
    Estimate median{"median", distribution_at(model, one, -1, Extrapolation::refuse).quantile(0.5)};
    if (fit.state().covariance && (one.limit == nullptr || one.limit->has_rows_left())) {
      const double z = gradients.error()->quantile(0.5);
      median.interval = {quantile_limit(fit.state(), gradients, z, median.value, -critical),
                         quantile_limit(fit.state(), gradients, z, median.value, critical)};
    }
    summary.groups.push_back({strata.name(stratum), counts->rows[stratum], counts->events[stratum], std::move(median)});
  });
}

} // namespace mlt::detail
