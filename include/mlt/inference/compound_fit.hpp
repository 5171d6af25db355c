/// \file
/// What the fits that are made of several fits have in common.
#pragma once

#include <mlt/fit/fit.hpp>
#include <mlt/inference/test_result.hpp>

namespace mlt {

/// The base of `CompetingRisksFit` and `JointFit`. It answers for the coefficients of all their parts together, and
/// each member does what that of a `Fit` does.
class CompoundFit {
public:
  /// The coefficients of one part after another. A joint fit ends with the lower triangle of its correlations, by
  /// columns.
  Vector coefficients() const;
  /// One of them.
  double coefficient(const Coefficient& which) const;
  /// The names of the coefficients, as in "relapse:age", "height:age" and "cor(height, weight)".
  std::vector<std::string> names() const;
  /// The position of one among them.
  Index index_of(const Coefficient& which) const;

  /// The covariates that a prediction reads.
  std::vector<std::string> columns() const;
  /// The levels of one of them that all parts know.
  std::vector<std::string> levels_of(const std::string& column) const;

  /// The standard error of one coefficient, or nothing if the data do not determine it.
  std::optional<double> standard_error(const Coefficient& which) const;
  /// The standard errors of all coefficients.
  std::vector<std::optional<double>> standard_errors() const;
  /// The covariance of the coefficients listed, or of all.
  Matrix covariance(const std::vector<Coefficient>& which = {}) const;
  /// Where the standard errors come from.
  CovarianceKind covariance_kind() const;

  /// One effect exactly as the summary of its part reports it: see `Fit::effect`. Its name starts with the part's
  /// label, as in "relapse:age".
  Estimate effect(const Coefficient& which, double level = 0.95) const { return effect(Contrast(which), level); }
  /// A linear combination of the effects of one part. For one that spans the parts, use `estimate`.
  Estimate effect(const Contrast& contrast, double level = 0.95) const;
  /// exp(`effect`), with its interval: a hazard ratio, an odds ratio or a ratio of times, by the part's model.
  Estimate ratio(const Coefficient& which, double level = 0.95) const { return ratio(Contrast(which), level); }
  /// exp(`effect`) for a linear combination.
  Estimate ratio(const Contrast& contrast, double level = 0.95) const;

  /// One coefficient with its Wald interval and test, which for a correlation are those of Fisher's z.
  Estimate estimate(const Coefficient& which, double level = 0.95) const;
  /// A linear combination of coefficients, with its Wald interval and test. The combination may span the parts.
  Estimate estimate(const Contrast& contrast, double level = 0.95) const;

  /// Tests linear equalities jointly, which may span the parts.
  TestResult wald_test(const std::vector<Restriction>& hypotheses) const;

  /// The member of this name, as a function that argument-dependent lookup finds.
  friend TestResult wald_test(const CompoundFit& fit, const std::vector<Restriction>& hypotheses) {
    return fit.wald_test(hypotheses);
  }

protected:
  /// \cond
  ~CompoundFit() = default;

  Index count_rows(const Covariates& x) const;
  /// \endcond

private:
  // An override is declared `MLT_INLINE`. Otherwise it would be compiled in every file that includes it.
  virtual const std::vector<std::string>& labels() const = 0;
  virtual const std::vector<Fit>& parts() const = 0;
  /// The coefficients that belong to no part. Without a level, only their names and values.
  virtual std::vector<Estimate> links(std::optional<double> /*level*/) const { return {}; }

  virtual std::optional<double> error_of(const SparseRow& contrast) const = 0;
  virtual Matrix covariance_of(const std::vector<SparseRow>& contrasts,
                               detail::FunctionRef<std::string(Index)> describe) const = 0;

  /// Refuses a contrast of stand-ins.
  SparseRow checked(SparseRow contrast) const;
};

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/inference/compound_fit_inl.hpp>
#endif
