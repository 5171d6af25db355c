/// \file
/// The definitions for `component.hpp`, and the member of `Response` that brings the component.
#pragma once

#include <mlt/fit/summaries/summarise.hpp>
#include <mlt/fit/warning.hpp>
#include <mlt/survey/component.hpp>
#include <mlt/survey/design_based.hpp>

namespace mlt {

namespace detail {

MLT_INLINE void Survey::resolve(Design& design, const Covariates& /*x*/, const Dataset& /*data*/) {
  if (const Component* const linking = design.components.with(&Traits::links_rows))
    refuse(
        {linking->description(),
         " cannot take sampling weights, since the groups and their rows would need separate weights. Leave out the ",
         linking->description(), ", and use mlt::clustered"});
}

MLT_INLINE void Survey::finish(Engine& engine, const Optimum& /*optimum*/, const Design& fitted, Estimates& estimates,
                               FitRecord& record) const {
  const Dataset& data = engine.data();
  const Communicator& communicator = *data.workers.communicator;
  double size = 0;
  for (Index row = 0; row < data.y.size(); ++row) size += data.y.counts(row) ? data.y.frequency(row) : 0;
  const auto find_meat = [&] {
    record.meat = variance_of_rows(fitted, data, estimates.phi).centred(communicator);
    return covariance_of(fitted, record.information, record.active);
  };
  if (record_sampling(communicator.total(size), record, find_meat))
    allow_for_smoothing(fitted, estimates.smoothing, record.meat);
}

MLT_INLINE void Survey::summarise(const Summariser& fit, Summary& /*summary*/, Notes& notes) const {
  if (fit.state().kind == CovarianceKind::design_based) notes.remark("The standard errors are design-based");
  notes.remark("The weights are sampling weights. AIC and BIC allow for that, and the log-likelihood does not");
}

} // namespace detail

MLT_INLINE Response Response::with_sampling_weights(Column weights) const {
  Response result = with(&Columns::sampling_weights, {std::move(weights)});
  result.columns_.add_component = [](detail::ModelSpec& spec) { spec.components.add<detail::Survey>(); };
  return result;
}

} // namespace mlt
