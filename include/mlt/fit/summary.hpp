/// \file
/// The report on a fit, as data and as text.
#pragma once

#include <mlt/data/row_counts.hpp>
#include <mlt/design/settings.hpp>
#include <mlt/fit/estimate.hpp>
#include <mlt/fit/status.hpp>
#include <mlt/fit/warning.hpp>

#include <functional>
#include <ostream>

namespace mlt {

/// A function that an `Automatic` basis has smoothed.
struct SmoothTerm {
  std::string name;              ///< "s(y)" for the baseline, "s(age)", "s(age, size)", "s(y):therapy" and so on.
  double degrees_of_freedom = 0; ///< Effective ones. A straight effect has 1, and a straight baseline 2.
  Index coefficients = 0;        ///< The most that it could have.
};

/// One group of a nonparametric estimate. The counts are sums of weights.
struct GroupSummary {
  std::string name;  ///< As in "sex=female".
  double rows = 0;   ///< Its rows.
  double events = 0; ///< Its rows that are not right-censored.
  Estimate median{}; ///< Its median with an interval. Where the curve does not fall that far, they are ∞.
};

/// How random effects are integrated out.
enum class IntegrationMethod {
  quadrature, ///< Each unit has as many nodes as it needs.
  laplace,    ///< The posterior of the effects is taken as normal.
};

/// How well the likelihood of a model with random effects is known.
struct Integration {
  IntegrationMethod method =
      IntegrationMethod::quadrature; ///< The rule of integration, which follows from the groupings.
  Index nodes = 1;                   ///< The most that a unit has.
  /// The estimated error of the log-likelihood. Fits by Laplace's approximation that release 0.2 saved have none.
  std::optional<double> error{};
  /// For Laplace's approximation, an estimate of how far its error moves the variances, in their standard errors.
  std::optional<double> bias{};
};

/// What `Fit::summary` returns. Print it with `<<`.
struct Summary {
  std::string title;   ///< The kind of model.
  std::string formula; ///< Its error distribution, response basis and sign.
  /// The coefficients of interest, with the sign and on the scale that are customary for a named model. A smooth
  /// baseline beside covariates is left out.
  std::vector<Estimate> coefficients;
  std::string ratio_name;        ///< "hazard ratio", "odds ratio" or the like. Empty if there are no ratios.
  std::vector<Estimate> ratios;  ///< exp(β) for each shift coefficient, with its interval.
  std::optional<Estimate> sigma; ///< The scale of a linear or accelerated failure time model.
  double level = 0;              ///< The level of the intervals.
  /// The degrees of freedom of Student's t, if the model is least squares. Under REML each estimate has its own.
  std::optional<double> residual_degrees_of_freedom;
  CovarianceKind covariance = CovarianceKind::observed; ///< Where the standard errors come from.
  std::vector<std::string> notes;                       ///< Routine remarks, and the messages of `warnings`.
  RowCounts rows;                                       ///< The rows by kind.
  double log_likelihood = 0;                            ///< Without any penalty.
  double degrees_of_freedom = 0;                        ///< Effective ones, for a penalised fit.
  double aic = 0;                                       ///< Akaike's criterion.
  double bic = 0;                                       ///< Schwarz's criterion.
  Convergence convergence;                              ///< The optimiser's account.
  std::vector<SmoothTerm> smooths{}; ///< The automatic smooths, which stand here in place of their coefficients.
  /// The standard deviations and correlations of random effects, or the variance of a gamma frailty. The intervals are
  /// Wald's for the logarithm or for Fisher's z. An estimate of 0 or ±1 has none.
  std::vector<Estimate> variance_components{};
  std::optional<Integration> integration{}; ///< With random effects.
  std::optional<Shrinkage> shrinkage{};     ///< Both weights of pooled strata.
  /// The quartiles and any finite mean of a model without covariates. They are printed in place of `coefficients`,
  /// unless those are an intercept and σ, or the thresholds of labelled levels.
  std::vector<Estimate> locations{};
  std::vector<Warning> warnings{}; ///< The reasons to doubt the fit. A sound fit has none.
  /// The first entry time, if every row entered late and the model describes only those who outlast that time.
  std::optional<double> origin{};
  /// The groups of `nonparametric(strata(…))`. They are printed in place of `coefficients`.
  std::vector<GroupSummary> groups{};
};

namespace detail {

/// Whether the likelihood is Laplace's approximation, and not exact.
inline bool is_approximate(const Integration& integration) {
  return integration.method == IntegrationMethod::laplace && integration.error != 0.0;
}

/// The warnings of the parts of a compound fit, each after the name of its part.
std::vector<Warning> warnings_of_parts(const std::vector<std::string>& names, const std::vector<Summary>& parts);

/// The coefficients and any σ.
inline std::vector<Estimate> estimates_of(const Summary& summary) {
  std::vector<Estimate> estimates = summary.coefficients;
  if (summary.sigma) estimates.push_back(Estimate(*summary.sigma));
  return estimates;
}

/// The estimates that `pick` takes from each part's summary, each name after the name of its part.
template <class Pick>
std::vector<Estimate> estimates_of_parts(const std::vector<std::string>& names, const std::vector<Summary>& parts,
                                         Pick pick) {
  std::vector<Estimate> all;
  for (std::size_t k = 0; k < parts.size(); ++k)
    for (const Estimate& own : std::invoke(pick, parts[k]))
      all.emplace_back(own).name = text({names.at(k), ":", own.name});
  return all;
}

inline std::string origin_note(double origin) {
  return text({"Every row enters late, so predictions are conditional on surviving to the first entry time, ",
               to_text(origin, 6)});
}

/// The two parts of a summary's text that come before its notes.
std::string describe_estimates(const Summary& summary);
std::string describe_maximum(double log_likelihood, double degrees, std::array<double, 2> criteria,
                             const Convergence& convergence);

/// A line for each note. Those that are warnings are marked as such.
std::string describe_notes(const Summary& summary);

} // namespace detail

/// The summary as text, the same under every locale.
std::string to_string(const Summary& summary);

/// Writes `to_string(summary)`.
std::ostream& operator<<(std::ostream& stream, const Summary& summary);

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/fit/summary_inl.hpp>
#endif
