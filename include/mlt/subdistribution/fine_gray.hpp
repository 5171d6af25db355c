/// \file
/// Regression on the cumulative incidence of one cause, after Fine and Gray (1999).
#pragma once

#include <mlt/events/competing_events.hpp>
#include <mlt/model/part_model.hpp>

namespace mlt {

/// A proportional hazards model for the subdistribution hazard of one cause. It holds no data.
class FineGray {
public:
  /// \cond
  FineGray(AnyModel model, Cause cause) : model_(std::move(model)), cause_(std::move(cause)) {}
  /// \endcond

  /// A copy whose fits have errors that allow for dependence within the clusters in this column of the covariates.
  [[nodiscard]] FineGray clustered_by(std::string column) const {
    FineGray result = *this;
    result.clusters_ = std::move(column);
    return result;
  }

  /// A fit with robust errors, whose distribution function is the cumulative incidence of the cause. It throws what
  /// `Model::fit` throws.
  Fit fit(const CompetingEvents& y, const Covariates& x = {}, const FitOptions& options = {}) const;

  /// Like `fit`, but it returns the status of a search that fails, and does not throw `FitFailure`.
  Attempt<Fit> try_fit(const CompetingEvents& y, const Covariates& x = {}, const FitOptions& options = {}) const;

private:
  AnyModel model_;
  Cause cause_;
  std::optional<std::string> clusters_;
};

/// The Fine-Gray model of a cause. `model` must have proportional hazards, as `cox`, `weibull` and
/// `proportional_hazards` do. With strata, each stratum has its own estimate of censoring.
template <class Error, class... Parts>
FineGray fine_gray(const Model<Error, Parts...>& model, const Cause& cause) {
  return {model, cause};
}

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/subdistribution/fine_gray_inl.hpp>
#endif
