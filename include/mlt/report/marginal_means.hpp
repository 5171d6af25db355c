/// \file
/// Marginal means of the levels of a factor, and their pairwise contrasts.
#pragma once

#include <mlt/data/grouping.hpp>
#include <mlt/report/standardised.hpp>

namespace mlt {

/// Options of `marginal_means`.
struct MeansOptions {
  Row at{};            ///< Values for other covariates, in place of a mean or of an average over levels.
  double level = 0.95; ///< The level of the intervals.
};

/// What `marginal_means` returns. Print it with `<<`.
struct MarginalMeans {
  std::vector<Estimate> means; ///< One for each level, with a pointwise interval. The first factor runs fastest.
  Matrix covariance;           ///< The covariance of the means.
  double level = 0;            ///< The level of the intervals.
  /// The degrees of freedom of Student's t, if the model is least squares. Under REML each estimate has its own.
  std::optional<double> residual_degrees_of_freedom{};
  /// Whether the model has an intercept or thresholds. If not, only the differences between the means have a meaning.
  bool has_origin = true;
  /// \cond
  detail::Reference reference{};
  std::vector<detail::Reference> pair_references{}; // The distribution of each contrast, in their order.
  /// \endcond
};

/// What `pairwise_contrasts` returns. Print it with `<<`.
struct PairwiseContrasts {
  /// The differences 1 − 2, 1 − 3, …, 2 − 3, …. Their intervals and p-values hold for all of them at once.
  std::vector<Estimate> contrasts;
  double level = 0;          ///< The chance that all intervals cover.
  double critical_value = 0; ///< How many standard errors the limits lie out. Under REML, the largest such number.
  /// The degrees of freedom of Student's t, if the model is least squares. Under REML each estimate has its own.
  std::optional<double> residual_degrees_of_freedom{};
};

/// The linear predictor at each level of a factor, or at each combination of several, on the scale of the summary's
/// effects. It is averaged over the levels of the other factors with equal weights, and each column of numbers stands
/// at its mean over `rows`. These are the estimated marginal means of R's emmeans (Searle, Speed and Milliken 1980).
///
/// `rows` are the training data. For a fit from a formula, pass just its table.
MarginalMeans marginal_means(const Fit& fit, const Grouping& factors, const Population& rows,
                             const MeansOptions& options = {});

/// The differences between all pairs of means. They are adjusted for their number by the distribution of the largest of
/// their statistics, which is Tukey's method in a balanced design. That distribution is simulated from a fixed seed.
PairwiseContrasts pairwise_contrasts(const MarginalMeans& means);

/// The table as text, the same under every locale.
std::string to_string(const MarginalMeans& means);
/// The table as text, the same under every locale.
std::string to_string(const PairwiseContrasts& contrasts);

/// Writes `to_string(means)`.
inline std::ostream& operator<<(std::ostream& stream, const MarginalMeans& means) { return stream << to_string(means); }
/// Writes `to_string(contrasts)`.
inline std::ostream& operator<<(std::ostream& stream, const PairwiseContrasts& contrasts) {
  return stream << to_string(contrasts);
}

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/report/marginal_means_inl.hpp>
#endif
