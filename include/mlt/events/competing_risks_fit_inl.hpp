/// \file
/// The definitions for `competing_risks_fit.hpp`.
#pragma once

#include <mlt/core/near_name.hpp>
#include <mlt/distribution/transformation.hpp>
#include <mlt/events/competing_risks_fit.hpp>
#include <mlt/events/incidence_errors.hpp>
#include <mlt/inference/robust.hpp>
#include <mlt/mixed/predictions.hpp>
#include <mlt/model/part_model.hpp>

namespace mlt {

MLT_INLINE std::string to_string(const CompetingRisksSummary& summary) {
  using namespace detail;
  std::string result;
  for (std::size_t k = 0; k < summary.causes.size(); ++k)
    result += text({"Cause '", summary.causes[k], "'\n", to_string(summary.summaries[k]), "\n"});
  return text({result, "All causes: log-likelihood ", to_text(summary.log_likelihood, 8), " on ",
               to_text(summary.degrees_of_freedom, 6), " degrees of freedom, AIC ", to_text(summary.aic, 7), ", BIC ",
               to_text(summary.bic, 7), "\n"});
}

MLT_INLINE std::ostream& operator<<(std::ostream& stream, const CompetingRisksSummary& summary) {
  return stream << to_string(summary);
}

MLT_INLINE CompetingRisksFit::CompetingRisksFit(detail::CompetingRecord record) {
  const auto kind = [](const Fit& fit) { return parameters_of(fit).design->space.kind; };
  for (std::size_t k = 0; k < record.fits.size(); ++k) {
    if (kind(record.fits[k]) == detail::SampleSpace::Kind::counts)
      detail::refuse(
          {"the model of the cause '", record.causes[k],
           "' is for counts: for discrete times, use a nonparametric baseline, as in mlt::proportional_hazards"});
    if (kind(record.fits[k]) != kind(record.fits[0]))
      detail::refuse({"of the causes '", record.causes[0], "' and '", record.causes[k],
                      "', one has a nonparametric baseline and the other a smooth one: use one kind for all"});
    // If one cause is described only from the first entry on, so must the others be.
    if (const detail::SampleSpace& space = parameters_of(record.fits[k]).design->space; space.starts_at_entry)
      record.entry = std::max(record.entry, space.start);
  }
  record_ = std::make_shared<const detail::CompetingRecord>(std::move(record));
}

MLT_INLINE const Fit& CompetingRisksFit::cause(const Cause& which) const {
  return record_->fits[detail::place_among(causes(), which.label(), "cause")];
}

MLT_INLINE Convergence CompetingRisksFit::convergence() const {
  Convergence all{Status::converged};
  for (const Fit& own : record_->fits) {
    all.iterations += own.convergence().iterations;
    all.active_constraints += own.convergence().active_constraints;
    all.kkt_residual = std::max(all.kkt_residual, own.convergence().kkt_residual);
  }
  return all;
}

MLT_INLINE CompetingRisksSummary CompetingRisksFit::summary(double level) const {
  CompetingRisksSummary result{causes(), {}, log_likelihood(), degrees_of_freedom(), aic(), bic()};
  for (const Fit& fit : record_->fits) result.summaries.push_back(fit.summary(level));
  result.warnings = detail::warnings_of_parts(result.causes, result.summaries);
  return result;
}

MLT_INLINE CompetingRisksFit CompetingRisksFit::given_survival_to(double time) const {
  if (!(time < infinity)) detail::refuse({"the 'time' ", time, " is not one that a subject can survive to"});
  detail::CompetingRecord record = *record_;
  record.entry = std::max(record.entry, time);
  return CompetingRisksFit(std::move(record));
}

MLT_INLINE EventDistribution CompetingRisksFit::given(const Row& row, Extrapolation extrapolation) const {
  return assemble(detail::distributions_given(record_->fits, row, extrapolation));
}

MLT_INLINE Vector CompetingRisksFit::log_likelihoods(const CompetingEvents& y, const Covariates& x) const {
  for (const std::string& label : y.causes()) detail::place_among(causes(), label, "cause");
  std::vector<std::string> all = y.causes(); // New data may lack a cause.
  for (const std::string& label : causes())
    if (std::ranges::count(all, label) == 0) all.push_back(label);
  const CompetingEvents widened(coded_response(y), std::move(all));
  Vector values = detail::filled(y.size());
  for (const std::string& label : causes()) values += cause(label).log_likelihoods(widened.of(label), x);
  return values;
}

MLT_INLINE std::optional<double> CompetingRisksFit::error_of(const SparseRow& contrast) const {
  return detail::AcrossCauses::of(*record_, contrast).standard_error(true);
}

MLT_INLINE Matrix CompetingRisksFit::covariance_of(const std::vector<SparseRow>& contrasts,
                                                   detail::FunctionRef<std::string(Index)> describe) const {
  std::vector<detail::AcrossCauses> all;
  for (const SparseRow& contrast : contrasts) all.push_back(detail::AcrossCauses::of(*record_, contrast));
  return detail::AcrossCauses::covariance(all, describe);
}

MLT_INLINE Curve CompetingRisksFit::confidence_intervals(Quantity quantity, const Column& grid, const Row& row,
                                                         double level) const {
  if (quantity == Quantity::mean)
    return confidence_intervals(Quantity::restricted_mean, detail::mean_horizon(), row, level);
  const bool is_mean = quantity == Quantity::restricted_mean;
  if (!is_mean && quantity != Quantity::survival && quantity != Quantity::cdf)
    detail::refuse(
        {"competing risks have intervals for the 'quantity' survival, cdf, mean or restricted_mean. For a hazard, "
         "ask the fit of its cause"});
  const detail::IncidenceErrors errors(*record_, given(row), row);
  return quantity == Quantity::cdf ? errors.curve(detail::none, false, grid, level)
                                   : errors.curve_of_rest(is_mean, grid, level);
}

MLT_INLINE CompetingRisksFit CompetingRisksFit::robust(const CompetingEvents& y, const Covariates& x,
                                                       const Column* clusters) const {
  detail::CompetingRecord record = *record_;
  for (std::size_t k = 0; k < record.fits.size(); ++k)
    record.fits[k] = detail::on_part("cause", record.causes[k], [&] {
      const Response own = y.of(record.causes[k]);
      return clusters != nullptr ? mlt::clustered(record.fits[k], own, x, *clusters)
                                 : mlt::sandwich(record.fits[k], own, x);
    });
  record.meat = meat_of_causes(record, y, x, clusters);
  return CompetingRisksFit(std::move(record));
}

MLT_INLINE double CompetingRisksFit::total(double (Fit::*figure)() const) const {
  double sum = 0;
  for (const Fit& fit : record_->fits) sum += (fit.*figure)();
  return sum;
}

MLT_INLINE EventDistribution CompetingRisksFit::assemble(std::vector<Distribution> distributions) const {
  for (Distribution& d : distributions)
    if (record_->entry > transformation_of(d).space().start) d = d.given_survival_to(record_->entry);
  return {causes(), std::move(distributions)};
}

MLT_INLINE void
CompetingRisksFit::for_each_distribution(const Covariates& x, const PredictOptions& options,
                                         detail::FunctionRef<void(Index, const EventDistribution&)> use) const {
  detail::for_each_distributions(record_->fits, x, options, [&](Index row, std::vector<Distribution>& own) {
    use(row, assemble(std::move(own)));
  });
}

namespace detail {

inline CompetingRisksFit with_target(const CompetingRisksFit& fit, const std::vector<std::string>& groupings,
                                     Fit (*change)(const Fit&, const std::vector<std::string>&)) {
  CompetingRecord record = record_of(fit);
  const auto has_groups = [](const Fit& own) { return parameters_of(own).design->has(&Traits::links_rows); };
  const bool has_units = std::ranges::any_of(record.fits, has_groups);
  for (Fit& own : record.fits)
    if (has_groups(own) || !has_units) own = change(own, groupings);
  return CompetingRisksFit(std::move(record));
}

} // namespace detail

MLT_INLINE CompetingRisksFit for_known_unit(const CompetingRisksFit& fit, const std::vector<std::string>& groupings) {
  return detail::with_target(fit, groupings, &for_known_unit);
}

MLT_INLINE CompetingRisksFit for_typical_unit(const CompetingRisksFit& fit, const std::vector<std::string>& groupings) {
  return detail::with_target(fit, groupings, &for_typical_unit);
}

MLT_INLINE CompetingRisksFit for_new_unit(const CompetingRisksFit& fit, const std::vector<std::string>& groupings) {
  return detail::with_target(fit, groupings, &for_new_unit);
}

} // namespace mlt
