/// \file
/// The definitions for `calibration.hpp`.
#pragma once

#include <mlt/inference/calibration.hpp>
#include <mlt/inference/diagnostics/smooth_test.hpp>

namespace mlt {

MLT_INLINE Calibration calibration(const Fit& fit, const Response& y, const Covariates& x) {
  const detail::Parameters& parameters = parameters_of(fit);
  if (parameters.design->size == 0)
    detail::refuse<Undetermined>({"the fit puts all probability on one value, so it has no calibration to show"});
  if (const detail::Component* const linking = parameters.design->components.with(&detail::Traits::links_rows))
    detail::refuse({"the calibration assumes independent rows, and ", linking->description(),
                    " make them dependent. Look at mlt::quantile_residuals of mlt::for_new_unit(fit)"});
  parameters.design->require_observed_predictions();
  const detail::Dataset data = detail::read_data(*parameters.design, y, x);
  detail::Engine engine(*parameters.design, data);
  const detail::UniformRows rows(engine, parameters);
  const auto [fitted, observed] = detail::calibration_curve(rows);
  return {fitted, observed, detail::largest_magnitude(observed - fitted), detail::SmoothTest(fit, engine, rows).run()};
}

MLT_INLINE Calibration Fit::calibration(const Response& y, const Covariates& x) const {
  return mlt::calibration(*this, y, x);
}

} // namespace mlt
