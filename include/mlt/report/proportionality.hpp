/// \file
/// Checks that the effects of a fit are the same at all values of the response.
#pragma once

#include <mlt/report/term_tests.hpp>

namespace mlt {

/// Tests proportional hazards, or proportional odds, for each term of the shift. The last row, "(all)", tests all terms
/// together. These are score tests against an effect that changes steadily with the distribution function, so they need
/// no refit, and hold under any censoring and truncation. For a Cox model they correspond to R's `cox.zph`.
///
/// `y` and `x` are the training data. The tests are robust if the fit's errors are. A fit with clustered errors needs
/// its `clusters` again, unless they come from its formula.
TermTests proportionality_tests(const Fit& fit, const Response& y, const Covariates& x = {},
                                const Column& clusters = {});

/// What `schoenfeld_residuals` returns: a row for each event, in the order of time.
struct SchoenfeldResiduals {
  std::vector<std::string> names; ///< The coefficients of the shift.
  std::vector<Index> rows;        ///< The row of the data that has each event.
  Vector times;                   ///< The time of each event.
  Matrix values;                  ///< A column for each coefficient.
};

/// The scaled Schoenfeld residuals of a proportional hazards model (Grambsch and Therneau 1994). A smooth of a column
/// against the times estimates how that log hazard ratio changes. The rows of the training data `y` and `x` must be
/// exact or right-censored, and may enter late. Tied events share one risk set, as in Breslow's method.
SchoenfeldResiduals schoenfeld_residuals(const Fit& fit, const Response& y, const Covariates& x = {});

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/report/proportionality_inl.hpp>
#include <mlt/report/schoenfeld_inl.hpp>
#endif
