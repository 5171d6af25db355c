/// \file
/// The definitions for `fine_gray.hpp`.
#pragma once

#include <mlt/inference/robust.hpp>
#include <mlt/subdistribution/component_inl.hpp>
#include <mlt/subdistribution/fine_gray.hpp>

namespace mlt {

namespace detail {

/// The data in which each row of a competing cause is censored at the last time of its stratum.
inline ModelData with_competing_rows_kept(const ModelSpec& spec, const CompetingEvents& y, const Cause& cause,
                                          const Covariates& x) {
  const Response own = y.of(cause);
  const Spells spells(own, "a Fine-Gray model");
  if (std::ranges::none_of(spells.all(), &Spell::has_event))
    refuse({"response: the cause '", cause.label(), "' never occurs, so its incidence cannot be modelled"});
  const SpecStrata strata(spec, x, y.size());
  std::vector<double> last(strata.labels.size(), -infinity);
  for (const Spell& spell : spells.all())
    last[strata.of_row[spell.row]] = max(last[strata.of_row[spell.row]], spell.exit);
  ResponseColumns columns = columns_of(own);
  const Column& codes = *columns_of(coded_response(y)).observed;
  std::vector<double> times(columns.lower.data(), columns.lower.data() + y.size());
  std::vector<double> competing(y.size(), std::numeric_limits<double>::quiet_NaN());
  for (const Spell& spell : spells.all())
    if (codes[spell.row] != 0 && !spell.has_event())
      competing[spell.row] = std::exchange(times[spell.row], last[strata.of_row[spell.row]]);
  columns.lower = columns.upper = std::move(times);
  return {Response(std::move(columns)), Covariates(x).add(competing_column, std::move(competing))};
}

} // namespace detail

MLT_INLINE Fit FineGray::fit(const CompetingEvents& y, const Covariates& x, const FitOptions& options) const {
  using namespace detail;
  ModelSpec spec = spec_of(model_);
  spec.components.add<Subdistribution>(cause_.label());
  const ModelData data = with_competing_rows_kept(spec, y, cause_, x);
  const Fit result = converged(detail::try_fit(spec, data.y, data.x, options));
  return clusters_ ? clustered(result, data.y, data.x, x[*clusters_]) : result;
}

MLT_INLINE Attempt<Fit> FineGray::try_fit(const CompetingEvents& y, const Covariates& x,
                                          const FitOptions& options) const {
  return detail::attempt([&] { return fit(y, x, options); });
}

} // namespace mlt
