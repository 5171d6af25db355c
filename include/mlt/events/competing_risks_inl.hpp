/// \file
/// The definitions for `competing_risks.hpp`.
#pragma once

#include <mlt/core/near_name.hpp>
#include <mlt/events/cause_data.hpp>
#include <mlt/events/competing_risks.hpp>
#include <mlt/states/occupancy_curves.hpp>

namespace mlt {

MLT_INLINE CompetingRisksFit CompetingRisks::fit(const CompetingEvents& y, const Covariates& x,
                                                 const FitOptions& options) const {
  using namespace detail;
  const Names named = checked_names(models_, "cause");
  for (const std::string& name : named)
    if (std::ranges::count(y.causes(), name) == 0)
      refuse({"there is a model for the cause '", name, "', which never occurs. The causes are ",
              quoted_list(y.causes())});
  const auto model_of = [&](Index k) -> const AnyModel& {
    const auto own = std::ranges::find(named, y.causes()[k]);
    if (!common_ && own == named.end())
      refuse({"the cause '", y.causes()[k], "' has no model. There are models for ", quoted_list(named)});
    return common_ ? *common_ : models_[own - named.begin()].model;
  };
  HazardsRecord record = record_of_causes(y.causes());
  const HazardsData data = data_of_causes(y.causes(), y, x);
  fit_hazards(record, model_of, data, options);
  join_within_rows(record, data);
  return CompetingRisksFit(std::move(record));
}

MLT_INLINE Attempt<CompetingRisksFit> CompetingRisks::try_fit(const CompetingEvents& y, const Covariates& x,
                                                              const FitOptions& options) const {
  return detail::attempt([&] { return fit(y, x, options); });
}

MLT_INLINE Curve incidence_intervals(const CompetingRisksFit& fit, const Cause& cause, const Column& times,
                                     const Row& row, double level) {
  return detail::OccupancyCurves(record_of(fit), process_of(fit.given(row)), row)
      .of_state(detail::place_among(fit.causes(), cause.label(), "cause") + 1, false, times, level);
}

MLT_INLINE Curve years_lost_intervals(const CompetingRisksFit& fit, const Cause& cause, const Column& horizons,
                                      const Row& row, double level) {
  const EventDistribution distribution = fit.given(row);
  const Index state = detail::place_among(fit.causes(), cause.label(), "cause") + 1;
  return detail::OccupancyCurves(record_of(fit), process_of(distribution), row)
      .tabulate(state, true, horizons, level, [&](double horizon) {
        const double lost = distribution.years_lost(cause, horizon);
        return detail::Bounded{lost, {lost, infinity}};
      });
}

} // namespace mlt
