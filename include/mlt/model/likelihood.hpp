/// \file
/// A model's log-likelihood on data, at any coefficients.
#pragma once

#include <mlt/core/linear_constraint.hpp>
#include <mlt/data/covariates.hpp>
#include <mlt/data/response_rows.hpp>
#include <mlt/survey/component.hpp> // IWYU pragma: export

namespace mlt {

namespace detail {
struct Design;
class LikelihoodState;
} // namespace detail

/// What `Likelihood::value_and_score` returns.
struct ValueAndScore {
  double value; ///< The log-likelihood.
  Vector score; ///< Its gradient. It is empty if the value is −∞.
};

/// The log-likelihood with its analytic derivatives, without any penalty. It views the data, which must outlive it and
/// stay as they are. It keeps its workspace from call to call, and is safe to share between threads.
///
/// Coefficients need not meet the constraints. Where they rule out a row, the value is −∞ and the derivatives throw.
class Likelihood {
public:
  /// \cond
  Likelihood(detail::ModelSpec spec, const Response& y, const Covariates& x, int threads);
  /// \endcond

  /// The number of coefficients.
  Index size() const;
  /// The names of the coefficients, in their order.
  std::vector<std::string> names() const;

  /// The log-likelihood.
  double value(const Column& coefficients) const;

  /// Its gradient.
  Vector score(const Column& coefficients) const;

  /// Both in one pass over the rows, for optimisers and samplers. It does not throw where the value is −∞.
  ValueAndScore value_and_score(const Column& coefficients) const;

  /// Its second derivatives: minus the observed information.
  Matrix hessian(const Column& coefficients) const;

  /// The model's constraints. Of each set that holds over the region, it has the member with the least room at
  /// `coefficients`. So they are feasible exactly if they meet all of these.
  std::vector<LinearConstraint> constraints(const Column& coefficients) const;

  /// c(y, x), the functions that multiply the coefficients in h, with one row for each row of `x`. The y are points
  /// of the bases: for levels, their indices. A model with a scale or an estimated ρ has no such matrix.
  Matrix design_matrix(const Column& y, const Covariates& x = {}) const { return tabulate(y, x, false); }

  /// The derivatives in y of the rows of the model matrix.
  Matrix derivative_matrix(const Column& y, const Covariates& x = {}) const { return tabulate(y, x, true); }

private:
  void check_dense() const;

  Matrix tabulate(const Column& y, const Covariates& x, bool of_slope) const;

  std::shared_ptr<detail::LikelihoodState> state_;
};

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/model/likelihood_inl.hpp>
#endif
