/// \file
/// The definitions for `competing_risks.hpp`.
#pragma once

#include <mlt/core/near_name.hpp>
#include <mlt/events/competing_risks.hpp>
#include <mlt/events/incidence_errors.hpp>

namespace mlt {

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
  if (state_of(record.fits[0]).sampling || shared_times_matter(record, y))
    record.meat = meat_of_causes(record, y, x, nullptr);
  return CompetingRisksFit(std::move(record));
}

MLT_INLINE Attempt<CompetingRisksFit> CompetingRisks::try_fit(const CompetingEvents& y, const Covariates& x,
                                                              const FitOptions& options) const try {
  const CompetingRisksFit result = fit(y, x, options);
  return {result.convergence(), result};
} catch (const FitFailure& failure) {
  return {failure.convergence()};
}

MLT_INLINE Curve incidence_intervals(const CompetingRisksFit& fit, const Cause& cause, const Column& times,
                                     const Row& row, double level) {
  return detail::IncidenceErrors(record_of(fit), fit.given(row), row)
      .curve(detail::place_among(fit.causes(), cause.label(), "cause"), false, times, level);
}

MLT_INLINE Curve years_lost_intervals(const CompetingRisksFit& fit, const Cause& cause, const Column& horizons,
                                      const Row& row, double level) {
  return detail::IncidenceErrors(record_of(fit), fit.given(row), row)
      .curve(detail::place_among(fit.causes(), cause.label(), "cause"), true, horizons, level);
}

} // namespace mlt
