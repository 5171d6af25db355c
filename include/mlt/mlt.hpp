/// \file
/// The whole library but its opt-in parts: `csv.hpp`, `draws.hpp` and `json.hpp` in `mlt/io`, `mlt/mpi/fit.hpp` and
/// `mlt/xgboost/boosted.hpp`.
#pragma once

#include <version> // Some standard libraries remove the macros below for good, and need them to stay away.

#pragma push_macro("min")
#pragma push_macro("max")
#undef min
#undef max

#include <mlt/core/platform.hpp>

MLT_BEGIN_SIGNED_INDICES

// IWYU pragma: begin_exports
#include <mlt/background/background.hpp>
#include <mlt/background/rate_table.hpp>
#include <mlt/bayes/credible.hpp>
#include <mlt/bayes/leave_one_out.hpp>
#include <mlt/bayes/log_posterior.hpp>
#include <mlt/bayes/posterior_units.hpp>
#include <mlt/bayes/sample_posterior.hpp>
#include <mlt/cure/cure.hpp>
#include <mlt/cure/predictions.hpp>
#include <mlt/data/is_one_of.hpp>
#include <mlt/dispersion/dispersion.hpp>
#include <mlt/dispersion/effects.hpp>
#include <mlt/distribution/accessors.hpp>
#include <mlt/error/cauchy.hpp>
#include <mlt/error/odds_rate.hpp>
#include <mlt/estimated_errors/estimated_errors.hpp>
#include <mlt/estimated_errors/inspection.hpp>
#include <mlt/events/competing_risks.hpp>
#include <mlt/formula/event_models.hpp>
#include <mlt/formula/methods.hpp>
#include <mlt/formula/named.hpp>
#include <mlt/inference/bands.hpp>
#include <mlt/inference/bootstrap.hpp>
#include <mlt/inference/calibration.hpp>
#include <mlt/inference/cross_validation.hpp>
#include <mlt/inference/effects.hpp>
#include <mlt/inference/nested_tests.hpp>
#include <mlt/inference/profile.hpp>
#include <mlt/inference/residuals.hpp>
#include <mlt/inference/robust.hpp>
#include <mlt/inference/select_order.hpp>
#include <mlt/inference/smooth_effects.hpp>
#include <mlt/inference/wald_test.hpp>
#include <mlt/joint/joint.hpp>
#include <mlt/mixed/predictions.hpp>
#include <mlt/mixed/random_effects.hpp>
#include <mlt/mixed/variance_profiles.hpp>
#include <mlt/model/check_derivatives.hpp>
#include <mlt/model/complete_cases.hpp>
#include <mlt/model/named.hpp>
#include <mlt/paths/covariate_path.hpp>
#include <mlt/pooled/pooled_strata.hpp>
#include <mlt/reml/reml.hpp>
#include <mlt/report/concordance.hpp>
#include <mlt/report/life_table.hpp>
#include <mlt/report/log_rank.hpp>
#include <mlt/report/marginal_means.hpp>
#include <mlt/report/partial_dependence.hpp>
#include <mlt/report/prediction_error.hpp>
#include <mlt/report/print.hpp>
#include <mlt/report/proportionality.hpp>
#include <mlt/report/scoring_rules.hpp>
#include <mlt/report/separation.hpp>
#include <mlt/report/standardised.hpp>
#include <mlt/report/term_tests.hpp>
#include <mlt/smoothing/cyclic.hpp>
#include <mlt/smoothing/smooth_by.hpp>
#include <mlt/states/multi_state.hpp>
#include <mlt/subdistribution/fine_gray.hpp>
#include <mlt/subdistribution/gray_test.hpp>
#include <mlt/tables/as_table.hpp>
#include <mlt/version.hpp>
// IWYU pragma: end_exports

MLT_END_SIGNED_INDICES

#pragma pop_macro("max")
#pragma pop_macro("min")
