/// \file
/// The named models, each with a formula.
///
/// Terms that are written by hand may follow the formula. A basis of the response among them replaces the default one,
/// as in `cox(formula("Surv(time, event) ~ arm"), Bernstein(8, Axis::log))`.
#pragma once

#include <mlt/formula/formula_model.hpp>
#include <mlt/model/named.hpp>

namespace mlt {

namespace detail {

/// `make` calls a named model with its arguments.
template <class Make, class... Parts>
FormulaModel with_formula(const Formula& formula, Make make, bool has_automatic_baseline, const Parts&... parts) {
  Terms given;
  (given.add(parts), ...);
  return {formula, {make, costly_terms(), has_automatic_baseline}, std::move(given)};
}

/// `nonparametric` with a formula, in which every variable on the right side forms groups.
template <std::same_as<Nonparametric> Named>
FormulaModel by_group(const Named& named_model, const Formula& formula) {
  const auto make = [named_model](const Terms& others, const CovariateBasis& /*effects*/) {
    return named_model(others);
  };
  return {formula, {.make = make, .costly = costly_terms(), .stratifies = true}, {}};
}

} // namespace detail

/// `linear` with a formula.
template <std::same_as<Formula> Written, ModelTerm... Parts>
FormulaModel linear(const Written& formula, const Parts&... parts) {
  return detail::with_formula(formula, [](const auto&... all) { return linear(all...); }, false, parts...);
}

/// `box_cox` with a formula, and the `Automatic` baseline.
template <std::same_as<Formula> Written, ModelTerm... Parts>
FormulaModel box_cox(const Written& formula, const Parts&... parts) {
  return detail::with_formula(formula, [](const auto&... all) { return box_cox(all...); }, true, parts...);
}

/// `cox` with a formula, and the `Automatic` baseline.
template <std::same_as<Formula> Written, ModelTerm... Parts>
FormulaModel cox(const Written& formula, const Parts&... parts) {
  return detail::with_formula(formula, [](const auto&... all) { return cox(all...); }, true, parts...);
}

/// `weibull` with a formula.
template <std::same_as<Formula> Written, ModelTerm... Parts>
FormulaModel weibull(const Written& formula, const Parts&... parts) {
  return detail::with_formula(formula, [](const auto&... all) { return weibull(all...); }, false, parts...);
}

/// `exponential` with a formula.
template <std::same_as<Formula> Written, ModelTerm... Parts>
FormulaModel exponential(const Written& formula, const Parts&... parts) {
  return detail::with_formula(formula, [](const auto&... all) { return exponential(all...); }, false, parts...);
}

/// `log_normal` with a formula.
template <std::same_as<Formula> Written, ModelTerm... Parts>
FormulaModel log_normal(const Written& formula, const Parts&... parts) {
  return detail::with_formula(formula, [](const auto&... all) { return log_normal(all...); }, false, parts...);
}

/// `log_logistic` with a formula.
template <std::same_as<Formula> Written, ModelTerm... Parts>
FormulaModel log_logistic(const Written& formula, const Parts&... parts) {
  return detail::with_formula(formula, [](const auto&... all) { return log_logistic(all...); }, false, parts...);
}

/// `additive_hazards` with a formula.
template <std::same_as<Formula> Written, ModelTerm... Parts>
FormulaModel additive_hazards(const Written& formula, const Parts&... parts) {
  return detail::with_formula(formula, [](const auto&... all) { return additive_hazards(all...); }, false, parts...);
}

/// `logistic` with a formula.
template <std::same_as<Formula> Written, ModelTerm... Parts>
FormulaModel logistic(const Written& formula, const Parts&... parts) {
  return detail::with_formula(formula, [](const auto&... all) { return logistic(all...); }, false, parts...);
}

/// `probit` with a formula.
template <std::same_as<Formula> Written, ModelTerm... Parts>
FormulaModel probit(const Written& formula, const Parts&... parts) {
  return detail::with_formula(formula, [](const auto&... all) { return probit(all...); }, false, parts...);
}

/// `cloglog` with a formula.
template <std::same_as<Formula> Written, ModelTerm... Parts>
FormulaModel cloglog(const Written& formula, const Parts&... parts) {
  return detail::with_formula(formula, [](const auto&... all) { return cloglog(all...); }, false, parts...);
}

/// `log_binomial` with a formula.
template <std::same_as<Formula> Written, ModelTerm... Parts>
FormulaModel log_binomial(const Written& formula, const Parts&... parts) {
  return detail::with_formula(formula, [](const auto&... all) { return log_binomial(all...); }, false, parts...);
}

/// `proportional_odds` with a formula, and the `Automatic` baseline.
template <std::same_as<Formula> Written, ModelTerm... Parts>
FormulaModel proportional_odds(const Written& formula, const Parts&... parts) {
  return detail::with_formula(formula, [](const auto&... all) { return proportional_odds(all...); }, true, parts...);
}

/// `proportional_hazards` with a formula.
template <std::same_as<Formula> Written, ModelTerm... Parts>
FormulaModel proportional_hazards(const Written& formula, const Parts&... parts) {
  return detail::with_formula(
      formula, [](const auto&... all) { return proportional_hazards(all...); }, false, parts...);
}

/// `count_regression` with a formula, and the `Automatic` baseline.
template <std::same_as<Formula> Written, ModelTerm... Parts>
FormulaModel count_regression(const Written& formula, const Parts&... parts) {
  return detail::with_formula(formula, [](const auto&... all) { return count_regression(all...); }, true, parts...);
}

/// `multinomial` with a formula.
template <std::same_as<Formula> Written>
FormulaModel multinomial(const Written& formula) {
  const auto make = [](const auto& others, const auto& effects) {
    return detail::cumulative_logits(others, varying(effects));
  };
  return detail::with_formula(formula, make, false);
}

/// The model with this error distribution and a formula. Its baseline is `Automatic`, unless a basis follows.
template <ErrorDistribution Error, std::same_as<Formula> Written, class... Parts>
FormulaModel model(Error error, Written formula, Parts... parts) {
  return detail::with_formula(formula, [error](const auto&... all) { return model(error, all...); }, true, parts...);
}

/// The model with the error distribution `Error` and a formula, as in `model<Cauchy>(formula("y ~ x"), Linear())`.
template <class Error, std::same_as<Formula> Written, class... Parts>
FormulaModel model(Written formula, Parts... parts) {
  return model(Error(), std::move(formula), std::move(parts)...);
}

} // namespace mlt
