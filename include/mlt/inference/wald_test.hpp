/// \file
/// The Wald test of linear hypotheses.
#pragma once

#include <mlt/fit/fit.hpp>
#include <mlt/inference/test_result.hpp>

namespace mlt {

/// Tests equalities jointly, as in `wald_test(fit, {coefficient("a") == 0, coefficient("b") == 0})`. Those that follow
/// from the others add no degree of freedom.
TestResult wald_test(const Fit& fit, const std::vector<Restriction>& hypotheses);

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/inference/hypotheses/wald_test_inl.hpp>
#endif
