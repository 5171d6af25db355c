/// \file
/// The library's results as tables of data, for `write_csv` or for further computing.
///
/// Each function returns named columns with a row for each printed line. Names are labels, and a number that the data
/// do not determine is missing, which is NaN in a table.
#pragma once

#include <mlt/bayes/posterior_summary.hpp>
#include <mlt/boosting/summary.hpp>
#include <mlt/events/competing_risks_fit.hpp>
#include <mlt/inference/curve.hpp>
#include <mlt/joint/joint_fit.hpp>
#include <mlt/mixed/unit_effects.hpp>
#include <mlt/report/life_table.hpp>
#include <mlt/report/log_rank.hpp>
#include <mlt/report/marginal_means.hpp>
#include <mlt/report/proportionality.hpp>
#include <mlt/states/multi_state_fit.hpp>

namespace mlt {

/// Any list of estimates, such as a summary's `ratios`, `variance_components` or `locations`, in the columns name,
/// estimate, standard_error, lower, upper, statistic and p_value.
Covariates as_table(const std::vector<Estimate>& estimates);
/// The coefficients of a summary and any σ, as a list of estimates.
Covariates as_table(const Summary& summary);
/// The same for all causes, under names such as "relapse:age".
Covariates as_table(const CompetingRisksSummary& summary);
/// The same for all transitions, under names such as "well->ill:age".
Covariates as_table(const MultiStateSummary& summary);
/// The same for all responses, under names such as "height:age", and then the correlations.
Covariates as_table(const JointSummary& summary);
/// The `importance` of a boosted fit's covariates: name, shift and dispersion.
Covariates as_table(const BoostedSummary& summary);
/// A summary's `smooths`: name, degrees_of_freedom and coefficients.
Covariates as_table(const std::vector<SmoothTerm>& smooths);
/// A summary's `groups`: group, rows, events, median, lower and upper.
Covariates as_table(const std::vector<GroupSummary>& groups);
/// A curve: at, estimate, standard_error, lower and upper.
Covariates as_table(const Curve& curve);
/// Tests of terms or of proportionality: name, statistic, degrees_of_freedom, p_value and note.
Covariates as_table(const TermTests& tests);
/// The groups of a log-rank test: group, rows, observed and expected.
Covariates as_table(const LogRankTest& test);
/// Marginal means, as a list of estimates.
Covariates as_table(const MarginalMeans& means);
/// Pairwise contrasts, as a list of estimates.
Covariates as_table(const PairwiseContrasts& contrasts);
/// A life table: group, time, at_risk, events, censored, survival, standard_error, lower, upper and beyond_follow_up.
Covariates as_table(const LifeTable& table);
/// Schoenfeld residuals, with a row for each event and coefficient: name, row, time and residual.
Covariates as_table(const SchoenfeldResiduals& residuals);
/// Random effects, with a row for each unit and function: unit, function, estimate, conditional_error and
/// standard_error.
Covariates as_table(const UnitEffects& effects);
/// Any list of posterior estimates: name, mean, standard_deviation, median, lower, upper, r_hat, bulk_size and
/// tail_size.
Covariates as_table(const std::vector<PosteriorEstimate>& estimates);
/// The coefficients of a posterior's summary, as a list of posterior estimates.
Covariates as_table(const PosteriorSummary& summary);

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/tables/as_table_inl.hpp>
#endif
