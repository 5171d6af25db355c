/// \file
/// Boosted transformation models. This opt-in header needs XGBoost 1.7 or later.
#pragma once

#include <version> // Some standard libraries remove the macros below for good, and need them to stay away.

#pragma push_macro("min")
#pragma push_macro("max")
#undef min
#undef max

#include <mlt/core/platform.hpp>

MLT_BEGIN_SIGNED_INDICES

#include <mlt/boosting/boosted_model.hpp> // IWYU pragma: export
#include <mlt/xgboost/grower.hpp>

namespace mlt {

/// The model in which trees learn the shift and the dispersion from the covariates of the model's shift. If the model
/// has a `dispersion` term, the trees for the dispersion take its covariates instead. All other terms stay as they are.
template <class Error, class... Parts>
BoostedModel boosted(const Model<Error, Parts...>& model) {
  return {model, &detail::make_xgboost_grower};
}

/// `boosted` for a model with a formula.
inline BoostedFormulaModel boosted(const FormulaModel& model) { return {model, &detail::make_xgboost_grower}; }

/// `BoostedFit::calibration`, as a function. Only this header declares it, so that the name `calibration` has one
/// meaning in all programs that were written before.
inline Calibration calibration(const BoostedFit& fit, const Response& y, const Covariates& x = {}) {
  return fit.calibration(y, x);
}

} // namespace mlt

MLT_END_SIGNED_INDICES

#pragma pop_macro("max")
#pragma pop_macro("min")
