/// \file
/// A fitted model.
#pragma once

#include <mlt/core/linear_constraint.hpp>
#include <mlt/distribution/conditional_distribution.hpp>
#include <mlt/fit/summary.hpp>

namespace mlt {

enum class Quantity;
struct Calibration;
struct Curve;
struct TestResult;

namespace detail {
struct FitRecord;
struct FitState;
} // namespace detail

/// A model at the maximum of its likelihood. It is one type for all models, so a class can keep one as a member. It is
/// an immutable value that holds no training data, is cheap to copy, and is safe to share between threads.
///
/// A fit with a given penalty has no standard errors: asking for them throws `Undetermined`. Those of `Automatic`
/// bases are estimated, and leave it its errors.
class Fit : public ConditionalDistribution {
public:
  /// \cond
  Fit(detail::Parameters parameters, detail::FitRecord record);
  friend const detail::FitState& state_of(const Fit& fit) { return *fit.state_; }
  /// \endcond

  /// At the maximum, without any penalty.
  double log_likelihood() const;
  /// The number of coefficients that equalities leave free. For a penalised fit, the effective number.
  double degrees_of_freedom() const;
  /// Akaike's information criterion. Under sampling weights it is the design-based one of Lumley and Scott (2015).
  double aic() const { return criterion(2); }
  /// Schwarz's criterion, with the total of the frequency weights as the sample size.
  double bic() const;
  /// The training rows by kind.
  const RowCounts& rows() const;
  /// The optimiser's account.
  const Convergence& convergence() const;
  /// Where the standard errors come from.
  CovarianceKind covariance_kind() const;

  /// Independent inequalities on `coefficients()` that hold with equality at the maximum.
  std::vector<LinearConstraint> active_constraints() const;

  /// The standard error of one coefficient, or nothing if the data do not determine it.
  std::optional<double> standard_error(const Coefficient& which) const;

  /// All standard errors. The time is linear in the strata and the levels of a factor, but grows with the square
  /// of the levels of the response: with very many, ask for the errors that you need.
  std::vector<std::optional<double>> standard_errors() const;

  /// The covariance of the coefficients listed, or of all. It throws `Undetermined` if the data do not determine one.
  Matrix covariance(const std::vector<Coefficient>& which = {}) const;

  /// One effect exactly as the summary reports it, with its interval and test. In the linear and accelerated failure
  /// time models it is in units of y or log y. The names "(intercept)" and "sigma" work where the summary has them.
  Estimate effect(const Coefficient& which, double level = 0.95) const;
  /// A linear combination of such effects, as in `10 * coefficient("age")`.
  Estimate effect(const Contrast& contrast, double level = 0.95) const;
  /// exp(`effect`), with its interval: a hazard ratio, an odds ratio or a ratio of times, by the model.
  Estimate ratio(const Coefficient& which, double level = 0.95) const;
  /// exp(`effect`) for a linear combination.
  Estimate ratio(const Contrast& contrast, double level = 0.95) const;

  /// One coefficient of h with its Wald interval and test. For the number in the summary, use `effect`.
  Estimate estimate(const Coefficient& which, double level = 0.95) const;

  /// A linear combination of coefficients, with its Wald interval and test.
  Estimate estimate(const Contrast& contrast, double level = 0.95) const;

  /// The report, with intervals at `level`.
  Summary summary(double level = 0.95) const;

  /// \name Inference that `CompetingRisksFit` and `JointFit` have as members too
  /// Each calls the free function of its name, and so needs `mlt/mlt.hpp`.
  /// \{

  /// A copy of the fit with sandwich standard errors. `y` and `x` must be its training data, or it throws `BadInput`.
  Fit sandwich(const Response& y, const Covariates& x = {}) const;
  /// A copy of the fit with standard errors that allow for dependence within `clusters`.
  Fit clustered(const Response& y, const Covariates& x, const Column& clusters) const;
  /// Tests linear equalities on the coefficients jointly.
  TestResult wald_test(const std::vector<Restriction>& hypotheses) const;
  /// Pointwise intervals for a function of the distribution at one row of covariates.
  Curve confidence_intervals(Quantity quantity, const Column& grid, const Row& row = {}, double level = 0.95) const;
  /// The same as `mlt::calibration(fit, y, x)`.
  Calibration calibration(const Response& y, const Covariates& x = {}) const;

  /// \}

private:
  double criterion(double price) const;

  Vector standardised_contrast(Index i) const;

  std::shared_ptr<const detail::FitState> state_;
};

/// What `Model::try_fit` returns, for loops in which some fits may fail.
struct FitAttempt {
  Convergence convergence;   ///< The status, and the cause of a failure.
  std::optional<Fit> fit;    ///< The fit, if it converged.
  Vector coefficients;       ///< The last iterate.
  double log_likelihood = 0; ///< The log-likelihood at the last iterate.
};

namespace detail {

inline Fit converged(FitAttempt attempt) {
  if (!attempt.fit) throw FitFailure(std::move(attempt.convergence));
  return *attempt.fit;
}

} // namespace detail

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/fit/fit_inl.hpp>
#endif
