/// \file
/// The fitted distribution against the observed one.
#pragma once

#include <mlt/fit/fit.hpp>
#include <mlt/inference/test_result.hpp>

namespace mlt {

/// What `calibration` returns. Under the model U = P(Y ≤ y | x), at each row's own y and x, is uniform.
struct Calibration {
  Vector fitted;       ///< Probabilities p, from 0 to the largest that a row's finite limit has.
  Vector observed;     ///< The nonparametric estimate of P(U ≤ p). Under the model it is near p.
  double distance = 0; ///< The largest difference of the two.
  TestResult test{};   ///< Neyman's smooth test that U is uniform.
};

/// Compares a fit with any data, under their censoring, truncation and weights. On the fit's own data, the test allows
/// for the coefficients having been estimated from them. On others it takes the coefficients as given.
Calibration calibration(const Fit& fit, const Response& y, const Covariates& x = {});

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/inference/diagnostics/calibration_inl.hpp>
#endif
