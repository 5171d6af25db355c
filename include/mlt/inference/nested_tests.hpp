/// \file
/// Likelihood-ratio and score tests of nested models.
#pragma once

#include <mlt/inference/test_result.hpp>
#include <mlt/model/model.hpp>

namespace mlt {
namespace detail {

TestResult score_test(const Fit& restricted, ModelSpec spec, const Response& y, const Covariates& x);

} // namespace detail

/// Compares two fits to the same data, of which the first is a special case of the second.
TestResult likelihood_ratio_test(const Fit& restricted, const Fit& full);

/// Rao's test of a fit against a larger model, which it does not fit. The statistic is twice the gain that one Newton
/// step promises: UᵀH⁻¹U with the observed information, unless constraints bind. `y` and `x` are the fit's data.
template <class Error, class... Parts>
TestResult score_test(const Fit& restricted, const Model<Error, Parts...>& full, const Response& y,
                      const Covariates& x = {}) {
  return detail::score_test(restricted, spec_of(full), y, x);
}

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/inference/hypotheses/nested_tests_inl.hpp>
#endif
