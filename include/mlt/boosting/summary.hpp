/// \file
/// The report on a boosted model.
#pragma once

#include <mlt/fit/summary.hpp>

namespace mlt {

/// How often the central prediction intervals of one level hold the responses that their trees have not seen.
struct IntervalCoverage {
  double level = 0; ///< The probability that the intervals claim.
  double share = 0; ///< The share of the responses in them, allowing for censoring and truncation.
};

/// How much the predictions depend on one covariate, with all its interactions. Each number is the standard deviation
/// of the part that changes with the covariate.
struct Importance {
  std::string name;      ///< The covariate.
  double shift = 0;      ///< For the shift, in units of the error distribution.
  double dispersion = 0; ///< For the logarithm of the spread.
};

/// What `BoostedFit::summary` returns. Print it with `<<`.
struct BoostedSummary {
  std::string title{};        ///< The model and its error distribution.
  RowCounts rows{};           ///< The training rows by kind.
  Index folds = 0;            ///< Predictions are the mean of so many ensembles.
  Index shift_trees = 0;      ///< The trees that each of those has for the shift.
  Index dispersion_trees = 0; ///< The same for the dispersion.
  bool is_cut_short = false;  ///< Whether the trees were still gaining when they reached `max_trees`.
  /// The sum over all rows, each predicted by the ensemble that has not seen it.
  double log_likelihood = 0;
  /// The same for the model with a linear shift and a constant spread, if that has a fit.
  std::optional<double> linear_log_likelihood{};
  /// The same for the model with an additive shift and a constant spread, if that was tried and has a fit.
  std::optional<double> additive_log_likelihood{};
  std::vector<IntervalCoverage> coverage{}; ///< For those of the levels 50%, 80%, 90% and 95% that the data can show.
  std::vector<Importance> importance{};     ///< For each covariate, the most important first.
  std::vector<Warning> warnings{};          ///< What may make the predictions wrong.
};

/// The summary as text, the same under every locale.
std::string to_string(const BoostedSummary& summary);

/// Writes `to_string(summary)`.
inline std::ostream& operator<<(std::ostream& stream, const BoostedSummary& summary) {
  return stream << to_string(summary);
}

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/boosting/summary_inl.hpp>
#endif
