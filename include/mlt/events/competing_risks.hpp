/// \file
/// Models of competing risks, and their inference.
#pragma once

#include <mlt/events/competing_risks_fit.hpp>
#include <mlt/model/named.hpp>
#include <mlt/model/part_model.hpp>

namespace mlt {

/// A model of each cause's hazard, in which the other causes censor. It holds no data.
class CompetingRisks {
public:
  /// \cond
  CompetingRisks(std::vector<NamedModel> models, std::optional<AnyModel> common)
      : models_(std::move(models)), common_(std::move(common)) {}
  /// \endcond

  /// The maximum likelihood fit. It throws what `Model::fit` throws, and names the cause.
  CompetingRisksFit fit(const CompetingEvents& y, const Covariates& x = {}, const FitOptions& options = {}) const;

  /// Like `fit`, but it returns the status of a search that fails, and does not throw `FitFailure`.
  Attempt<CompetingRisksFit> try_fit(const CompetingEvents& y, const Covariates& x = {},
                                     const FitOptions& options = {}) const;

private:
  std::vector<NamedModel> models_;
  std::optional<AnyModel> common_;
};

/// Competing risks with one form of model for every cause. Each cause has coefficients of its own.
template <class Error, class... Parts>
CompetingRisks competing_risks(const Model<Error, Parts...>& model) {
  return {{}, AnyModel(model)};
}

/// A model for each cause, by its label.
inline CompetingRisks competing_risks(std::vector<NamedModel> models) { return {std::move(models), std::nullopt}; }

/// The nonparametric estimate of the incidences, of Aalen and Johansen (1978).
template <class Model = decltype(nonparametric())>
CompetingRisks aalen_johansen() {
  return competing_risks(Model(nonparametric()));
}

/// The cumulative incidence of a cause at one row of covariates. The intervals are those of its logit.
Curve incidence_intervals(const CompetingRisksFit& fit, const Cause& cause, const Column& times, const Row& row = {},
                          double level = 0.95);

/// The time that is lost to a cause up to some horizons. The intervals are those of its logarithm.
Curve years_lost_intervals(const CompetingRisksFit& fit, const Cause& cause, const Column& horizons,
                           const Row& row = {}, double level = 0.95);

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/events/competing_risks_inl.hpp>
#endif
