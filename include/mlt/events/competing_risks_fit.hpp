/// \file
/// A fitted model of competing risks.
#pragma once

#include <mlt/events/event_distribution.hpp>
#include <mlt/inference/bands.hpp>
#include <mlt/states/hazards_fit.hpp>

namespace mlt {

/// What `CompetingRisksFit::summary` returns. Print it with `<<`.
struct CompetingRisksSummary {
  std::vector<std::string> causes; ///< The labels of the causes.
  std::vector<Summary> summaries;  ///< The summary of each cause's hazard.
  double log_likelihood = 0;       ///< This and the next three are sums over the causes.
  double degrees_of_freedom = 0;   ///< Effective ones, for penalised fits.
  double aic = 0;                  ///< Akaike's criterion.
  double bic = 0;                  ///< Schwarz's criterion.
  std::vector<Warning> warnings{}; ///< The warnings of all causes.
  std::vector<Estimate> ratios{};  ///< The ratios of all causes, under names such as "relapse:age".
};

/// The summary as text, the same under every locale.
std::string to_string(const CompetingRisksSummary& summary);

/// Writes `to_string(summary)`.
std::ostream& operator<<(std::ostream& stream, const CompetingRisksSummary& summary);

/// A `Fit` of each cause's hazard. Like those, it is an immutable value that holds no training data, is cheap to copy,
/// and is safe to share between threads.
class CompetingRisksFit final : public HazardsFit {
public:
  /// \cond
  explicit CompetingRisksFit(detail::HazardsRecord record);
  /// \endcond

  /// The labels of the causes.
  const std::vector<std::string>& causes() const { return labels(); }

  /// The fit of one cause's hazard, with its coefficients and all their inference. Its survivor function is that of a
  /// world without the other causes, and not one less the incidence.
  const Fit& cause(const Cause& which) const;

  /// The report, with intervals at `level`.
  CompetingRisksSummary summary(double level = 0.95) const;

  /// A copy of the fit whose predictions and intervals are for subjects who have had no event by this time.
  [[nodiscard]] CompetingRisksFit given_survival_to(double time) const;

  /// The distribution of a model without covariates.
  EventDistribution distribution() const { return given({}); }

  /// The distribution at one row of covariates.
  EventDistribution given(const Row& row, Extrapolation extrapolation = Extrapolation::refuse) const;

  /// What `question` returns for the `EventDistribution` at each row of `x`.
  template <std::invocable<const EventDistribution&> Question>
  auto predict(const Covariates& x, const Question& question, const PredictOptions& options = {}) const {
    return answers<EventDistribution>(x, question, options);
  }

  /// One draw for each row of `x`.
  template <std::uniform_random_bit_generator Engine>
  std::vector<Event> sample(const Covariates& x, Engine& engine) const {
    return predict(x, [&](const EventDistribution& d) { return d(engine); });
  }

  /// The log-likelihood of each row of any data, times its weight.
  Vector log_likelihoods(const CompetingEvents& y, const Covariates& x = {}) const;

  /// Pointwise intervals for the `survival`, `cdf` or `restricted_mean` of the time to any event.
  Curve confidence_intervals(Quantity quantity, const Column& grid, const Row& row = {}, double level = 0.95) const;

  /// A copy of the fit with sandwich standard errors, which also allow for the covariance between the causes.
  CompetingRisksFit sandwich(const CompetingEvents& y, const Covariates& x = {}) const { return robust(y, x, nullptr); }

  /// A copy of the fit with standard errors that allow for dependence within `clusters`.
  CompetingRisksFit clustered(const CompetingEvents& y, const Covariates& x, const Column& clusters) const {
    return robust(y, x, &clusters);
  }

  /// The member of this name, as a function that argument-dependent lookup finds.
  friend Curve confidence_intervals(const CompetingRisksFit& fit, Quantity quantity, const Column& grid,
                                    const Row& row = {}, double level = 0.95) {
    return fit.confidence_intervals(quantity, grid, row, level);
  }

  /// The member of this name, as a function that argument-dependent lookup finds.
  friend CompetingRisksFit sandwich(const CompetingRisksFit& fit, const CompetingEvents& y, const Covariates& x = {}) {
    return fit.sandwich(y, x);
  }

  /// The member of this name, as a function that argument-dependent lookup finds.
  friend CompetingRisksFit clustered(const CompetingRisksFit& fit, const CompetingEvents& y, const Covariates& x,
                                     const Column& clusters) {
    return fit.clustered(y, x, clusters);
  }

private:
  CompetingRisksFit robust(const CompetingEvents& y, const Covariates& x, const Column* clusters) const;
};

/// \name Under random effects
/// What the function of the same name does to a `Fit`, for each cause that has random effects.
/// \{
/// For each row's own unit.
CompetingRisksFit for_known_unit(const CompetingRisksFit& fit, const std::vector<std::string>& groupings = {});
/// For a unit whose effects are 0.
CompetingRisksFit for_typical_unit(const CompetingRisksFit& fit, const std::vector<std::string>& groupings = {});
/// Averaged over the effects of a new unit.
CompetingRisksFit for_new_unit(const CompetingRisksFit& fit, const std::vector<std::string>& groupings = {});
/// \}

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/events/competing_risks_fit_inl.hpp>
#endif
