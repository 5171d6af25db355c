/// \file
/// A fitted model.
#pragma once

#include <mlt/fit/summarise.hpp>

namespace mlt {

/// A model at the maximum of its likelihood. It is one type for all models, so a class can keep one as a member. It is
/// an immutable value that holds no training data, is cheap to copy, and is safe to share between threads.
///
/// A penalised fit has no standard errors: asking for them throws `Undetermined`.
class Fit : public ConditionalDistribution {
public:
  /// \cond
  Fit(detail::Parameters parameters, detail::FitRecord record)
      : ConditionalDistribution(std::move(parameters)),
        state_(std::make_shared<const detail::FitState>(design(), std::move(record))) {}
  friend const detail::FitState& state_of(const Fit& fit) { return *fit.state_; }
  /// \endcond

  /// At the maximum, without any penalty.
  double log_likelihood() const { return state_->log_likelihood; }
  /// The number of coefficients that equalities leave free. For a penalised fit, the effective number.
  double degrees_of_freedom() const { return state_->degrees_of_freedom; }
  /// Akaike's information criterion. Under sampling weights it is the design-based one of Lumley and Scott (2015).
  double aic() const { return criterion(2); }
  /// Schwarz's criterion, with the total of the frequency weights as the sample size.
  double bic() const { return criterion(std::log(state_->sampling ? state_->sampling->size : rows().weight)); }
  /// The training rows by kind.
  const RowCounts& rows() const { return state_->rows; }
  /// The optimiser's account.
  const Convergence& convergence() const { return state_->convergence; }
  /// Where the standard errors come from.
  CovarianceKind covariance_kind() const { return state_->kind; }

  /// Independent inequalities on `coefficients()` that hold with equality at the maximum.
  std::vector<LinearConstraint> active_constraints() const {
    std::vector<LinearConstraint> result = state_->active;
    for (LinearConstraint& constraint : result) constraint.row = detail::outer_row(design(), constraint.row);
    return result;
  }

  /// That of one coefficient, or nothing if the data do not determine it.
  std::optional<double> standard_error(const Coefficient& which) const {
    return state_->standard_error(inner_contrast(index_of(which)), true);
  }

  /// Those of all coefficients. Each costs a solve, so with very many levels ask for the ones that you need.
  std::vector<std::optional<double>> standard_errors() const {
    std::vector<std::optional<double>> result;
    for (Index i = 0; i < design().size; ++i) result.push_back(standard_error(i));
    return result;
  }

  /// The covariance of the coefficients listed, or of all. It throws `Undetermined` if the data do not determine one.
  Matrix covariance(const std::vector<Coefficient>& which = {}) const {
    std::vector<Index> indices;
    detail::NameIndex lookup(design());
    for (const Coefficient& one : which) indices.push_back(lookup(one));
    for (Index i = 0; which.empty() && i < design().size; ++i) indices.push_back(i);
    if (indices.size() > max_coefficients)
      detail::refuse(
          {"a covariance matrix is limited to ", max_coefficients, " coefficients: list those that you need"});
    std::vector<Vector> contrasts;
    for (const Index i : indices) contrasts.push_back(inner_contrast(i));
    const auto describe = [&](Index i) {
      return detail::text({"the coefficient '", detail::coefficient_names(design())[indices[i]], "'"});
    };
    return state_->joint_covariance(contrasts, describe, true);
  }

  /// One coefficient with its Wald interval and test.
  Estimate estimate(const Coefficient& which, double level = 0.95) const {
    const Index i = index_of(which);
    return detail::wald_estimate(detail::coefficient_names(design())[i], coefficients()[i], standard_error(i), level);
  }

  /// The same for a linear combination.
  Estimate estimate(const Contrast& contrast, double level = 0.95) const {
    const SparseRow row = detail::NameIndex(design())(contrast);
    const Vector inner = detail::dense(detail::inner_row(design(), row), design().size);
    return detail::wald_estimate("contrast", detail::dot(row, coefficients()), state_->standard_error(inner, true),
                                 level);
  }

  /// The report, with intervals at `level`.
  Summary summary(double level = 0.95) const {
    Summary result;
    detail::Summariser(parameters_of(*this), *state_, level).fill(result);
    result.covariance = state_->kind;
    result.notes = detail::summary_notes(design(), *state_);
    result.rows = rows();
    result.log_likelihood = log_likelihood();
    result.degrees_of_freedom = degrees_of_freedom();
    result.aic = aic();
    result.bic = bic();
    result.convergence = convergence();
    return result;
  }

private:
  double criterion(double price) const {
    if (design().size == 0) return 0;
    const std::optional<detail::Sampling>& sampling = state_->sampling;
    if (!sampling) return price * degrees_of_freedom() - 2 * log_likelihood();
    return price * sampling->degrees_of_freedom - 2 * log_likelihood() * (sampling->size / rows().weight);
  }

  Vector inner_contrast(Index i) const { return detail::dense(detail::inner_row(design(), i), design().size); }

  std::shared_ptr<const detail::FitState> state_;
};

/// What `Model::try_fit` returns, for loops in which some fits may fail.
struct FitAttempt {
  Convergence convergence;   ///< The status, and the cause of a failure.
  std::optional<Fit> fit;    ///< The fit, if it converged.
  Vector coefficients;       ///< The last iterate.
  double log_likelihood = 0; ///< There.
};

} // namespace mlt
