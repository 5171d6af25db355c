/// \file
/// The report on a posterior, as data and as text.
#pragma once

#include <mlt/bayes/posterior_estimate.hpp>
#include <mlt/data/row_counts.hpp>

#include <iosfwd>
#include <vector>

namespace mlt {

/// The sampler's account. The last three figures are the worst over all coefficients, all random effects and the
/// log-posterior.
struct SamplerReport {
  Index chains = 0;       ///< The number of chains.
  Index draws = 0;        ///< The number of draws that each chain kept.
  Index thinning = 1;     ///< The transitions for each of them.
  double step_size = 0;   ///< In the units of the metric.
  double evaluations = 0; ///< The mean number of gradient evaluations in a transition.
  Index divergences = 0;  ///< The transitions that met a curvature which no step could follow.
  Index at_max_depth = 0; ///< Transitions that were stopped before they turned. They cost time, but do no harm.
  double r_hat = 1;       ///< The largest R-hat. A run passes if it is at most 1.01.
  double bulk_size = 0;   ///< The least bulk effective sample size. A run passes with 100 for each chain.
  double tail_size = 0;   ///< The least tail effective sample size, which must reach the same limit.
};

/// What `Posterior::summary` returns. Print it with `<<`.
struct PosteriorSummary {
  std::string title;   ///< The kind of model.
  std::string formula; ///< Its error distribution, response basis and sign.
  /// The coefficients of interest as a fit's summary has them, and then any σ.
  std::vector<PosteriorEstimate> coefficients;
  std::string ratio_name;                ///< "hazard ratio", "odds ratio" or the like. Empty if there are no ratios.
  std::vector<PosteriorEstimate> ratios; ///< exp(β) for each shift coefficient.
  /// The standard deviations and correlations of random effects, or the variance of a gamma frailty.
  std::vector<PosteriorEstimate> variance_components;
  double level = 0;                ///< The level of the intervals.
  std::vector<std::string> priors; ///< A line for each part of the prior, the defaults too.
  RowCounts rows;                  ///< The rows by kind.
  SamplerReport sampler;           ///< The sampler's account.
  std::optional<double> origin{};  ///< The first entry time, if predictions are conditional on outlasting it.
};

/// The summary as text, the same under every locale.
std::string to_string(const PosteriorSummary& summary);

/// Writes `to_string(summary)`.
std::ostream& operator<<(std::ostream& stream, const PosteriorSummary& summary);

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/bayes/posterior_summary_inl.hpp>
#endif
