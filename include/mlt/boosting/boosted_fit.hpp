/// \file
/// A fitted boosted model. Its predictions need no XGBoost.
#pragma once

#include <mlt/boosting/summary.hpp>
#include <mlt/inference/calibration.hpp>

namespace mlt {

namespace detail {
struct BoostedRecord;
} // namespace detail

/// P(Y ≤ y | x) with a shift and a spread that trees have learnt. It predicts as a `Fit` does. Like that, it is an
/// immutable value that holds no training data, is cheap to copy, and is safe to share between threads.
class BoostedFit : public ConditionalDistribution {
public:
  /// \cond
  explicit BoostedFit(detail::BoostedRecord record);
  friend const detail::BoostedRecord& record_of(const BoostedFit& fit) { return *fit.record_; }
  /// \endcond

  /// The report, which judges the model on the rows that each ensemble has not seen.
  BoostedSummary summary() const;

  /// The out-of-fold log-likelihood of the training rows.
  double log_likelihood() const;
  /// The training rows by kind.
  const RowCounts& rows() const;
  /// The optimiser's account of the last fit of the baseline.
  const Convergence& convergence() const;

  /// The labels of a covariate that the trees know. Any other label counts as missing.
  std::vector<std::string> levels_of(const std::string& column) const;

  /// Compares the predictions with data, which should be new ones: the trees fit their training rows too well.
  Calibration calibration(const Response& y, const Covariates& x = {}) const;

  /// \name What trees cannot give
  /// Each throws `Undetermined`.
  /// \{

  /// The member of `Fit` with this name.
  double aic() const { lacks("AIC"); }
  double bic() const { lacks("BIC"); }
  double degrees_of_freedom() const { lacks("degrees of freedom"); }
  std::optional<double> standard_error(const Coefficient& /*which*/) const { lacks("standard errors"); }
  std::vector<std::optional<double>> standard_errors() const { lacks("standard errors"); }
  Matrix covariance(const std::vector<Coefficient>& /*which*/ = {}) const { lacks("covariance"); }
  Estimate effect(const Coefficient& /*which*/, double /*level*/ = 0.95) const { lacks("constant effects"); }
  /// \}

  /// \cond
  // This gives one clear message for all the functions that need a `Fit`.
  template <std::same_as<Fit> Ordinary>
  operator Ordinary() const {
    static_assert(!std::same_as<Ordinary, Fit>,
                  "a boosted fit has no standard errors, confidence intervals or tests, so this needs an ordinary "
                  "mlt::Fit. To save a boosted fit, use mlt::save_any");
    std::abort();
  }
  /// \endcond

private:
  [[noreturn]] static void lacks(const char* what) {
    detail::refuse<Undetermined>({"a boosted fit has no ", what,
                                  ", since its trees are no fixed list of coefficients. "
                                  "Compare models by the out-of-fold log_likelihood(), see an effect with "
                                  "mlt::partial_dependence, or fit an additive model for inference"});
  }

  std::shared_ptr<const detail::BoostedRecord> record_;
};

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/boosting/boosted_fit_inl.hpp>
#endif
