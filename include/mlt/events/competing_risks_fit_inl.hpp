/// \file
/// The definitions for `competing_risks_fit.hpp`.
#pragma once

#include <mlt/events/cause_data.hpp>
#include <mlt/events/competing_risks_fit.hpp>
#include <mlt/mixed/predictions.hpp>
#include <mlt/states/describe.hpp>
#include <mlt/states/occupancy_curves.hpp>

namespace mlt {

namespace detail {

/// If one cause is described only from the first entry on, so must the others be.
inline HazardsRecord from_common_origin(HazardsRecord record) {
  for (Index k = 0; k < record.graph.count_arrows(); ++k)
    if (const SampleSpace& space = record.design(k).space; space.starts_at_entry)
      record.start.time = std::max(record.start.time, space.start);
  return record;
}

} // namespace detail

MLT_INLINE std::string to_string(const CompetingRisksSummary& summary) {
  return detail::describe_hazards("Cause", summary.causes, summary);
}

MLT_INLINE std::ostream& operator<<(std::ostream& stream, const CompetingRisksSummary& summary) {
  return stream << to_string(summary);
}

MLT_INLINE CompetingRisksFit::CompetingRisksFit(detail::HazardsRecord record)
    : HazardsFit(detail::from_common_origin(std::move(record))) {}

MLT_INLINE const Fit& CompetingRisksFit::cause(const Cause& which) const {
  return parts()[detail::place_among(causes(), which.label(), "cause")];
}

MLT_INLINE CompetingRisksSummary CompetingRisksFit::summary(double level) const {
  CompetingRisksSummary result{causes(), summaries(level), log_likelihood(), degrees_of_freedom(), aic(), bic()};
  result.warnings = detail::warnings_of_parts(result.causes, result.summaries);
  result.ratios = detail::estimates_of_parts(result.causes, result.summaries, &Summary::ratios);
  return result;
}

MLT_INLINE CompetingRisksFit CompetingRisksFit::given_survival_to(double time) const {
  if (!(time < infinity)) detail::refuse({"the 'time' ", time, " is not one that a subject can survive to"});
  detail::HazardsRecord record = record_of(*this);
  record.start.time = std::max(record.start.time, time);
  return CompetingRisksFit(std::move(record));
}

MLT_INLINE EventDistribution CompetingRisksFit::given(const Row& row, Extrapolation extrapolation) const {
  return EventDistribution(process_given(row, extrapolation));
}

MLT_INLINE Vector CompetingRisksFit::log_likelihoods(const CompetingEvents& y, const Covariates& x) const {
  for (const std::string& label : y.causes()) detail::place_among(causes(), label, "cause");
  std::vector<std::string> all = y.causes(); // New data may lack a cause.
  for (const std::string& label : causes())
    if (std::ranges::count(all, label) == 0) all.push_back(label);
  return log_likelihoods_of(record_of(*this), detail::data_of_causes(causes(), {coded_response(y), std::move(all)}, x));
}

MLT_INLINE Curve CompetingRisksFit::confidence_intervals(Quantity quantity, const Column& grid, const Row& row,
                                                         double level) const {
  using detail::Bounded;
  if (quantity == Quantity::mean)
    return confidence_intervals(Quantity::restricted_mean, detail::mean_horizon(), row, level);
  const bool is_mean = quantity == Quantity::restricted_mean;
  if (!is_mean && quantity != Quantity::survival && quantity != Quantity::cdf)
    detail::refuse(
        {"competing risks have intervals for the 'quantity' survival, cdf, mean or restricted_mean. For a hazard, "
         "ask the fit of its cause"});
  const EventDistribution distribution = given(row);
  const detail::OccupancyCurves curves(record_of(*this), process_of(distribution), row);
  const bool is_positive =
      std::ranges::all_of(process_of(distribution)->hazards,
                          [](const detail::Hazard& own) { return own.distribution.quantile(0) >= 0; }) ||
      record_of(*this).start.time >= 0;
  return curves.tabulate(0, is_mean, grid, level, [&](double time) {
    const auto [left, lost] = curves.share_of(0, is_mean, time).room;
    if (!is_mean) return quantity == Quantity::cdf ? Bounded{lost, {lost, left}} : Bounded{left, {left, lost}};
    const double mean = distribution.restricted_mean(time);
    return Bounded{mean, {is_positive ? std::max(mean, 0.0) : infinity, lost}};
  });
}

MLT_INLINE CompetingRisksFit CompetingRisksFit::robust(const CompetingEvents& y, const Covariates& x,
                                                       const Column* clusters) const {
  detail::HazardsRecord record = record_of(*this);
  make_robust(record, detail::data_of_causes(causes(), y, x), {clusters});
  return CompetingRisksFit(std::move(record));
}

MLT_INLINE CompetingRisksFit for_known_unit(const CompetingRisksFit& fit, const std::vector<std::string>& groupings) {
  return CompetingRisksFit(with_target(record_of(fit), groupings, &for_known_unit));
}

MLT_INLINE CompetingRisksFit for_typical_unit(const CompetingRisksFit& fit, const std::vector<std::string>& groupings) {
  return CompetingRisksFit(with_target(record_of(fit), groupings, &for_typical_unit));
}

MLT_INLINE CompetingRisksFit for_new_unit(const CompetingRisksFit& fit, const std::vector<std::string>& groupings) {
  return CompetingRisksFit(with_target(record_of(fit), groupings, &for_new_unit));
}

} // namespace mlt
