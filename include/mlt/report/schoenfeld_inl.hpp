/// \file
/// The definition of `schoenfeld_residuals`.
#pragma once

#include <mlt/design/origin.hpp>
#include <mlt/design/row_strata.hpp>
#include <mlt/inference/training_data.hpp>
#include <mlt/report/proportionality.hpp>
#include <mlt/report/spells.hpp>

namespace mlt {

namespace detail {

/// An event, with its standardised covariates less their mean over its risk set.
struct EventResidual {
  double time;
  Index row;
  Vector deviation;
};

/// Appends the events of one stratum. `functions` has the standardised shift functions of each row of the data, and
/// `risks` its relative hazard.
inline void add_residuals(const std::vector<Spell>& spells, const std::vector<SparseRow>& functions,
                          const Vector& risks, Index size, std::vector<EventResidual>& events) {
  const EventTimes order(spells);
  const Index times = std::ssize(order.times);
  std::vector<Vector> sums(times, filled(size + 1)); // Over each risk set: risk times functions, and last the risk.
  for (Index i = 0; i < std::ssize(spells); ++i) {
    const auto add = [&](Index time, double sign) {
      const double risk = sign * spells[i].weight * risks[spells[i].row];
      add_multiple(sums[time], risk, functions[spells[i].row]);
      sums[time][size] += risk;
    };
    const Span span = order.at_risk[i];
    if (span.size() > 0) add(span.end - 1, 1);
    if (span.size() > 0 && span.begin > 0) add(span.begin - 1, -1);
  }
  for (Index t = times - 2; t >= 0; --t) sums[t] += sums[t + 1];
  for (Index i = 0; i < std::ssize(spells); ++i) {
    if (!spells[i].has_event()) continue;
    const Vector& sum = sums[order.ends[i]];
    Vector deviation = dense(functions[spells[i].row], size);
    add_multiple(deviation.data(), -1 / sum[size], sum.data(), size);
    events.push_back({spells[i].end, spells[i].row, std::move(deviation)});
  }
}

inline void check_proportional_hazards(const Design& design) {
  const DesignTerm& baseline = design.terms[0];
  const bool has_one_baseline_each =
      baseline.is_plain() || (baseline.products.size() == 1 && Strata(design).count() > 0);
  if (!has_hazard_ratios(design) || design.terms.size() != 2 || design.terms[1].role != Role::shift ||
      !design.is_linear() || !has_one_baseline_each || design.moves_response())
    refuse({"Schoenfeld residuals need a proportional hazards model with constant effects, and at most strata and an "
            "offset on the log hazard beside them. Use mlt::proportionality_tests"});
  if (design.terms[1].size() > max_basis_size)
    refuse({"Schoenfeld residuals are limited to ", max_basis_size, " coefficients"});
}

} // namespace detail

MLT_INLINE SchoenfeldResiduals schoenfeld_residuals(const Fit& fit, const Response& y, const Covariates& x) {
  using namespace detail;
  const Parameters& parameters = parameters_of(fit);
  const Design& design = *parameters.design;
  check_proportional_hazards(design);
  const DesignTerm& shift = design.terms[1];
  const ModelData given = data_for(design, y, x);
  const Dataset data = read_training_data(fit, given.y, given.x);
  const Spells spells(given.y, "a Schoenfeld residual", design.space.labels);
  spells.require_events_or_censoring();

  std::vector<SparseRow> functions(data.y.size());
  Vector risks = filled(data.y.size());
  const auto counts = [&](Index row) { return data.y.counts(row); };
  for_each_case(parameters, given.x, data.y.size(), 1, counts, [&](Index row, const Case& one) {
    functions[row] = one.functions[1];
    risks[row] = exp(predictor_at(design, 1, parameters.phi, one) + one.offset);
  });
  std::vector<EventResidual> events;
  for (const std::vector<Spell>& stratum : split(spells.all(), strata_of_rows(design, data)))
    add_residuals(stratum, functions, risks, shift.size(), events);
  std::ranges::sort(events, {}, [](const EventResidual& event) { return std::pair(event.time, event.row); });

  const Names names = fit.names();
  SchoenfeldResiduals result{
      {names.begin() + shift.first, names.end()}, {}, Vector(events.size()), Matrix(events.size(), shift.size())};
  double total = 0;
  for (const EventResidual& event : events) {
    result.times[std::ssize(result.rows)] = event.time;
    result.rows.push_back(event.row);
    total += data.y.weight(event.row);
  }
  for (Index k = 0; k < shift.size(); ++k) {
    const std::optional<Vector> covariances =
        state_of(fit).inverse().solve(dense({{shift.first + k, 1.0}}, design.size));
    if (!covariances) refuse<Undetermined>({"the data do not determine the coefficient '", result.names[k], "'"});
    for (Index i = 0; i < std::ssize(events); ++i) {
      const double step = total * dot(covariances->data() + shift.first, events[i].deviation.data(), shift.size());
      result.values(i, k) = shift.b.factor[k] * (parameters.phi[shift.first + k] + step);
    }
  }
  return result;
}

} // namespace mlt
