/// \file
/// The definitions for `competing_risks.hpp`.
#pragma once

#include <mlt/core/near_name.hpp>
#include <mlt/events/competing_risks.hpp>
#include <mlt/events/incidence_errors.hpp>
#include <mlt/fit/stacked_scores.hpp>
#include <mlt/inference/robust.hpp>
#include <mlt/inference/training_data.hpp>
#include <mlt/mixed/linked_rows.hpp>

namespace mlt {

namespace detail {

/// Under random effects, the units of the first cause that has some are the clusters by default.
inline Meat meat_of_causes(const CompetingRecord& record, const CompetingEvents& y, const Covariates& x,
                           const Column* clusters) {
  std::vector<Dataset> data;
  std::optional<Groups> groups;
  Index size = 0;
  const SampleSpace line;
  const Observations rows(y.of(record.causes[0]), line);
  if (clusters != nullptr) groups.emplace(rows, *clusters, "clusters");
  for (std::size_t k = 0; k < record.fits.size(); ++k) {
    const Design& design = *parameters_of(record.fits[k]).design;
    data.push_back(read_data(design, y.of(record.causes[k]), x));
    if (!groups && design.is_mixed()) groups = independent_groups(design, data.back(), nullptr, "clusters");
    size += design.size;
  }
  if (size == 0) return {};
  StackedScores scores(size, y.size(), groups ? &*groups : nullptr);
  for (Index k = 0, first = 0; k < std::ssize(data); ++k) {
    const Parameters& own = parameters_of(record.fits[k]);
    if (own.design->size == 0) continue;
    Engine engine(*own.design, data[k]);
    for_each_score(engine, own.inner, [&](Index row, const std::vector<SparseEntry>& score) {
      for (const auto& [j, value] : score)
        if (!groups || groups->of_row[row] != none) scores.add(rows, row, {first + j, value});
    });
    first += own.design->size;
  }
  return scores.finish(rows.has_sampling_weights());
}

inline CompetingRisksFit with_robust_covariance(const CompetingRisksFit& fit, const CompetingEvents& y,
                                                const Covariates& x, const Column* clusters) {
  CompetingRecord record = record_of(fit);
  for (std::size_t k = 0; k < record.fits.size(); ++k)
    record.fits[k] = on_part("cause", record.causes[k], [&] {
      const Response own = y.of(record.causes[k]);
      return clusters != nullptr ? clustered(record.fits[k], own, x, *clusters) : sandwich(record.fits[k], own, x);
    });
  record.meat = meat_of_causes(record, y, x, clusters);
  return CompetingRisksFit(std::move(record));
}

} // namespace detail

MLT_INLINE CompetingRisksFit CompetingRisks::fit(const CompetingEvents& y, const Covariates& x,
                                                 const FitOptions& options) const {
  using namespace detail;
  const Names named = checked_names(models_, "cause");
  for (const std::string& name : named)
    if (std::ranges::count(y.causes(), name) == 0)
      refuse({"there is a model for the cause '", name, "', which never occurs. The causes are ",
              quoted_list(y.causes())});
  CompetingRecord record{y.causes(), {}};
  for (const std::string& label : y.causes()) {
    const auto own = std::ranges::find(named, label);
    if (!common_ && own == named.end())
      refuse({"the cause '", label, "' has no model. There are models for ", quoted_list(named)});
    const Response events = y.of(label);
    const ResponseColumns& columns = columns_of(events);
    Observations::check_shape(columns);
    Index row = 0;
    while (row < y.size() && ((*columns.observed)[row] == 0 || columns.is_left_out(row))) ++row;
    if (row == y.size())
      refuse({"response: the cause '", label, "' never occurs, so its hazard cannot be estimated: leave it out"});
    record.fits.push_back(on_part("cause", label, [&] {
      return (common_ ? *common_ : models_[own - named.begin()].model).fit(events, x, options);
    }));
  }
  if (columns_of(coded_response(y)).sampling_weights) record.meat = meat_of_causes(record, y, x, nullptr);
  return CompetingRisksFit(std::move(record));
}

MLT_INLINE Attempt<CompetingRisksFit> CompetingRisks::try_fit(const CompetingEvents& y, const Covariates& x,
                                                              const FitOptions& options) const try {
  Attempt<CompetingRisksFit> attempt{{Status::converged}, fit(y, x, options)};
  for (const Fit& own : record_of(*attempt.fit).fits) {
    attempt.convergence.iterations += own.convergence().iterations;
    attempt.convergence.active_constraints += own.convergence().active_constraints;
    attempt.convergence.kkt_residual = std::max(attempt.convergence.kkt_residual, own.convergence().kkt_residual);
  }
  return attempt;
} catch (const FitFailure& failure) {
  return {failure.convergence()};
}

MLT_INLINE Curve incidence_intervals(const CompetingRisksFit& fit, const Cause& cause, const Column& times,
                                     const Row& row, double level) {
  return detail::incidence_curve(fit, detail::place_among(fit.causes(), cause.label(), "cause"), false, times, row,
                                 level);
}

MLT_INLINE Curve years_lost_intervals(const CompetingRisksFit& fit, const Cause& cause, const Column& horizons,
                                      const Row& row, double level) {
  return detail::incidence_curve(fit, detail::place_among(fit.causes(), cause.label(), "cause"), true, horizons, row,
                                 level);
}

MLT_INLINE Curve confidence_intervals(const CompetingRisksFit& fit, Quantity quantity, const Column& grid,
                                      const Row& row, double level) {
  const bool is_mean = quantity == Quantity::restricted_mean;
  if (!is_mean && quantity != Quantity::survival && quantity != Quantity::cdf)
    detail::refuse({"competing risks have intervals for the 'quantity' survival, cdf or restricted_mean. For a hazard, "
                    "ask the fit of its cause"});
  Curve curve = detail::incidence_curve(fit, detail::none, is_mean, grid, row, level);
  if (quantity == Quantity::cdf) return curve;
  curve.lower.swap(curve.upper);
  for (Vector* const values : {&curve.estimate, &curve.lower, &curve.upper})
    *values = detail::along(is_mean ? curve.grid : detail::filled(grid.size(), 1), -1, *values);
  return curve;
}

MLT_INLINE CompetingRisksFit sandwich(const CompetingRisksFit& fit, const CompetingEvents& y, const Covariates& x) {
  return detail::with_robust_covariance(fit, y, x, nullptr);
}

MLT_INLINE CompetingRisksFit clustered(const CompetingRisksFit& fit, const CompetingEvents& y, const Covariates& x,
                                       const Column& clusters) {
  return detail::with_robust_covariance(fit, y, x, &clusters);
}

} // namespace mlt
