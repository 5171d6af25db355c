/// \file
/// Likelihood intervals and tests for the variances of random effects.
#pragma once

#include <mlt/report/term_tests.hpp>

namespace mlt {

/// The summary's `variance_components`, with profile likelihood intervals in place of Wald's. An interval reaches 0 or
/// ±1 where the likelihood allows. `y` and `x` are the fit's data.
std::vector<Estimate> profile_variance_components(const Fit& fit, const Response& y, const Covariates& x = {},
                                                  double level = 0.95);

/// For each random slope, and each intercept that has no correlated slope, the likelihood-ratio test that its variance
/// is 0. That lies on a boundary. So where it takes k coefficients away, the distribution is an even mixture of the
/// chi-squared distributions with k − 1 and k degrees of freedom (Stram and Lee 1994), and the table shows k − ½.
TermTests variance_tests(const Fit& fit, const Response& y, const Covariates& x = {});

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/mixed/variance_profiles_inl.hpp>
#endif
