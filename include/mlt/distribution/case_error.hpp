/// \file
/// The law of the error in the prediction at one row.
#pragma once

#include <mlt/distribution/random_case.hpp>
#include <mlt/error/cured.hpp>

namespace mlt::detail {

/// The gradient of the logit of a case's cured share, which is linear.
inline SparseRow cure_row(const Design& design, const Case& x) {
  SparseRow row;
  add_multiple(row, 1, x.functions.back(), design.terms.back().first);
  return row;
}

inline double cure_logit(const Design& design, const Vector& phi, const Case& x) {
  const double logit = dot(cure_row(design, x), phi);
  if (!std::isfinite(logit)) refuse({"covariates: they are so large that the logit of the cured share overflows"});
  return logit;
}

/// The law of h(Y | x) at one case: the model's error, less the effects of any new units, or beside any cured share.
/// The parameters must outlive it.
class CaseError {
public:
  CaseError(const Parameters& parameters, const Case& x) : parameters_(&parameters), error_(parameters.error) {
    const Design& design = *parameters.design;
    if (design.predicts_cure()) {
      of_logit_ = cure_row(design, x);
      error_ = std::make_shared<CuredError>(error_, cure_logit(design, parameters.inner, x));
    }
    if (std::ranges::count(design.random, Stance::fresh, &RandomTerm::stance) == 0) return;
    const Vector loads = loads_of(design, parameters.inner, x);
    double variance = 0;
    for (const RandomTerm& term : design.random) {
      for (Index b = 0; term.stance == Stance::fresh && b < term.z.size; ++b) {
        const double load = loads[term.first_function + b];
        variance += load * load;
        for (Index a = 0; a <= b; ++a)
          of_variance_.push_back({term.index(a, b), 2 * load * x.z[term.first_function + a]});
      }
    }
    if (!std::isfinite(variance))
      refuse({"covariates: they are so large that the variance of the random effects overflows"});
    error_ = design.random[0].functions->mixture(error_, design.random[0].law, variance);
  }

  const std::shared_ptr<const ErrorInterface>& law() const { return error_; }
  /// A law without probability at ∞, on whose scale intervals are made.
  const std::shared_ptr<const ErrorInterface>& reference() const {
    return of_logit_.empty() ? error_ : parameters_->error;
  }

  /// Whether it depends on any coefficient.
  bool is_estimated() const {
    return parameters_->design->shape != none || !of_variance_.empty() || !of_logit_.empty();
  }

  /// A logarithm at z. `add(coefficient, derivative)` gets its derivatives by the coefficients of the law.
  Jet differentiate(Logarithm which, double z, FunctionRef<void(Index, double)> add) const {
    const Design& design = *parameters_->design;
    const bool is_frailty = !of_variance_.empty() && design.random[0].law == Law::gamma; // Its variance is a shape.
    const ErrorInterface& own = *reference();
    const ShapeJet at = is_frailty || design.shape != none
                            ? own.jet_at_shape(which, z, own.shape().value_or(Shape{}).value)
                            : ShapeJet{own.jet(which, z), 0, 0, 0};
    // The chance of cure, given what the logarithm is the probability of.
    const double cured =
        which == Logarithm::survival && !of_logit_.empty() ? exp(error_->log_cured() - error_->value(which, z)) : 0;
    if (design.shape != none && cured < 1) add(design.shape, (1 - cured) * at.by_shape);
    for (const auto& [j, value] : of_logit_) add(j, ((cured > 0 ? cured : 0) - exp(error_->log_cured())) * value);
    if (!of_logit_.empty()) return error_->jet(which, z);
    // A normal mixture obeys the heat equation.
    const double by_variance = is_frailty ? at.by_shape : (at.in_z.second + at.in_z.first * at.in_z.first) / 2;
    for (const auto& [j, value] : of_variance_) add(j, std::isfinite(by_variance) ? by_variance * value : 0);
    return at.in_z;
  }

private:
  const Parameters* parameters_;
  std::shared_ptr<const ErrorInterface> error_;
  SparseRow of_variance_; // The gradient of the variance of the new effects.
  SparseRow of_logit_;    // That of the logit of the cured share.
};

} // namespace mlt::detail
