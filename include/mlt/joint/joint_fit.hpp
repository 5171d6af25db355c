/// \file
/// A fitted model of several responses.
#pragma once

#include <mlt/inference/compound_fit.hpp>
#include <mlt/joint/joint_distribution.hpp>

namespace mlt {

namespace detail {
struct JointState;
} // namespace detail

/// A scale on which the dependence of two responses is given.
enum class Correlation {
  normal_scores, ///< r, the copula's own.
  spearman,      ///< (6 / π) arcsin(r / 2). For a discrete response, that of the continuous one behind it.
  kendall,       ///< (2 / π) arcsin r, likewise.
};

/// What `JointFit::summary` returns. Print it with `<<`.
struct JointSummary {
  std::vector<std::string> responses; ///< The names of the responses.
  std::vector<Summary> summaries;     ///< The summary of each margin.
  std::vector<Estimate> correlations; ///< The correlations of the normal scores: the lower triangle, by columns.
  std::vector<Estimate> spearman;     ///< Spearman's rank correlations of the same pairs.
  std::vector<Estimate> kendall;      ///< Kendall's τ of the same pairs.
  double level = 0;                   ///< The level of the intervals.
  double log_likelihood = 0;          ///< The joint one, without any penalty.
  double degrees_of_freedom = 0;      ///< Effective ones, for a penalised fit.
  double aic = 0;                     ///< Akaike's criterion.
  double bic = 0;                     ///< Schwarz's criterion.
  Convergence convergence{};          ///< The optimiser's account.
  std::vector<Warning> warnings{};    ///< The warnings of all margins.
  std::vector<Estimate> ratios{};     ///< The ratios of all margins, under names such as "height:age".
};

/// The summary as text, the same under every locale.
std::string to_string(const JointSummary& summary);

/// Writes `to_string(summary)`.
std::ostream& operator<<(std::ostream& stream, const JointSummary& summary);

/// Several responses at the maximum of their joint likelihood. Like a `Fit`, it is an immutable value that holds no
/// training data, is cheap to copy, and is safe to share between threads.
class JointFit final : public CompoundFit {
public:
  /// \cond
  explicit JointFit(std::shared_ptr<const detail::JointState> state) : state_(std::move(state)) {}
  friend const detail::JointState& state_of(const JointFit& fit) { return *fit.state_; }
  /// \endcond

  /// The names of the responses.
  const std::vector<std::string>& responses() const;

  /// One response's part. Its predictions and intervals have the joint estimates and their errors. What would fit it
  /// again or read its data again is refused.
  const Fit& margin(const std::string& response) const;

  /// The correlation of two responses given the covariates. Its interval and test use Fisher's z.
  Estimate correlation(const std::string& first, const std::string& second,
                       Correlation scale = Correlation::normal_scores, double level = 0.95) const;

  /// The correlation matrix of the normal scores.
  Matrix correlations() const;

  /// At the maximum, without any penalty.
  double log_likelihood() const;
  /// The degrees of freedom of the margins, and one for each correlation.
  double degrees_of_freedom() const;
  /// Akaike's criterion.
  double aic() const;
  /// Schwarz's criterion, with the rows that have any response as the sample.
  double bic() const;
  /// The optimiser's account.
  const Convergence& convergence() const;
  /// The rows of the data, by kind. A row counts as exact if all of its responses are.
  const RowCounts& rows() const;

  /// The report, with intervals at `level`.
  JointSummary summary(double level = 0.95) const;

  /// The distribution of a model without covariates.
  JointDistribution distribution() const { return given({}); }

  /// The distribution at one row of covariates.
  JointDistribution given(const Row& row, Extrapolation extrapolation = Extrapolation::refuse) const;

  /// What `question` returns for the `JointDistribution` at each row of `x`.
  template <std::invocable<const JointDistribution&> Question>
  auto predict(const Covariates& x, const Question& question, const PredictOptions& options = {}) const {
    return detail::answers_by_row<JointDistribution>(count_rows(x), question,
                                                     [&](const auto& use) { for_each_distribution(x, options, use); });
  }

  /// One draw for each row of `x`, with a column for each response.
  template <std::uniform_random_bit_generator Engine>
  Matrix sample(const Covariates& x, Engine& engine) const {
    Matrix draws(count_rows(x), std::ssize(responses()));
    for_each_distribution(x, {}, [&](Index row, const JointDistribution& d) {
      for (Index m = 0; const double value : d(engine)) draws(row, m++) = value;
    });
    return draws;
  }

  /// The log-likelihood of each row of any data, times its weight.
  Vector log_likelihoods(const std::vector<Response>& y, const Covariates& x = {}) const;

  /// A copy of the fit with sandwich standard errors, which hold also if the copula is wrong.
  JointFit sandwich(const std::vector<Response>& y, const Covariates& x = {}) const { return robust(y, x, nullptr); }

  /// A copy of the fit with standard errors that allow for dependence within `clusters`.
  JointFit clustered(const std::vector<Response>& y, const Covariates& x, const Column& clusters) const {
    return robust(y, x, &clusters);
  }

  /// The member of this name, as a function that argument-dependent lookup finds.
  friend JointFit sandwich(const JointFit& fit, const std::vector<Response>& y, const Covariates& x = {}) {
    return fit.sandwich(y, x);
  }

  /// The member of this name, as a function that argument-dependent lookup finds.
  friend JointFit clustered(const JointFit& fit, const std::vector<Response>& y, const Covariates& x,
                            const Column& clusters) {
    return fit.clustered(y, x, clusters);
  }

private:
  const std::vector<std::string>& labels() const override { return responses(); }
  MLT_INLINE const std::vector<Fit>& parts() const override;
  MLT_INLINE std::vector<Estimate> links(std::optional<double> level) const override;
  MLT_INLINE std::optional<double> error_of(const SparseRow& contrast) const override;
  MLT_INLINE Matrix covariance_of(const std::vector<SparseRow>& contrasts,
                                  detail::FunctionRef<std::string(Index)> describe) const override;

  JointFit robust(const std::vector<Response>& y, const Covariates& x, const Column* clusters) const;
  void for_each_distribution(const Covariates& x, const PredictOptions& options,
                             detail::FunctionRef<void(Index, const JointDistribution&)> use) const;

  std::shared_ptr<const detail::JointState> state_;
};

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/joint/joint_fit_inl.hpp>
#endif
