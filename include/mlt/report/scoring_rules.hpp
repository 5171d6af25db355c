/// \file
/// Scores of predicted distributions that are in the units of the response. Lower is better.
#pragma once

#include <mlt/distribution/conditional_distribution.hpp>

namespace mlt {

/// Options of `crps` and `pinball_loss`.
struct ScoreOptions {
  /// The score is that of min(Y, horizon). A finite horizon is needed if the largest response is censored.
  double horizon = infinity;
  int threads = 1;                                     ///< Results do not depend on it.
  Extrapolation extrapolation = Extrapolation::refuse; ///< What to do where h decreases.
};

/// The continuous ranked probability score of one prediction: the integral of (P(Y ≤ t) − I(y ≤ t))² over t up to the
/// horizon. For ordered categories, y is the index of a level, and this is the ranked probability score.
double crps(const Distribution& predicted, double y, double horizon = infinity);

/// The mean score over the rows of any data. The rows are exact or right-censored, and may have delayed entry and
/// weights. Censored rows are allowed for as in `brier_score`.
double crps(const ConditionalDistribution& model, const Response& y, const Covariates& x = {},
            const ScoreOptions& options = {});

/// For each probability p, the mean of (p − I(y < q)) · (y − q) over such data, where q is a row's predicted quantile.
Vector pinball_loss(const ConditionalDistribution& model, const Column& probabilities, const Response& y,
                    const Covariates& x = {}, const ScoreOptions& options = {});

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/report/scoring_rules_inl.hpp>
#endif
