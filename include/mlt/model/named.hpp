/// \file
/// The usual models under their usual names.
///
/// Each returns an ordinary `Model`. Its arguments are `ModelTerm`s: covariates for the shift, `varying`, `strata`,
/// `scale` and so on. A response term among them takes the place of the default basis.
#pragma once

#include <mlt/basis/line.hpp>
#include <mlt/basis/unit_vector.hpp>
#include <mlt/error/exponential.hpp>
#include <mlt/error/extreme_value.hpp>
#include <mlt/error/logistic.hpp>
#include <mlt/error/normal.hpp>
#include <mlt/model/conventions.hpp>
#include <mlt/model/instances.hpp>
#include <mlt/model/model.hpp>
#include <mlt/model/student.hpp>
#include <mlt/nonparametric/nonparametric.hpp> // IWYU pragma: export
#include <mlt/smoothing/automatic.hpp>

namespace mlt {
namespace detail {

inline constexpr Index default_order = 6;

template <class Error, class... Parts>
auto accelerated(const char* title, Parts... parts) {
  return named<Error>({.presentation = {title}, .form = ModelForm::location_scale}, Log(), std::move(parts)...);
}

template <class Error, class... Parts>
auto binary(const char* title, const char* ratio, Parts... parts) {
  return named<Error>({.presentation = {title, ratio}, .form = ModelForm::binary}, UnitVector(), std::move(parts)...);
}

template <class... Parts>
auto cumulative_logits(Parts... parts) {
  return named<Logistic>({.presentation = {"Multinomial model"}}, UnitVector(), std::move(parts)...);
}

} // namespace detail

/// The normal linear model. With censored rows it is the Tobit model, and with truncated ones truncated regression.
/// The summary has the coefficients and σ in units of y: those of least squares if all rows are exact.
template <ModelTerm... Parts>
auto linear(Parts... parts) {
  const detail::Presentation presentation{"Normal linear model", "", detail::student_functions()};
  return detail::named<Normal>({.presentation = presentation, .form = detail::ModelForm::location_scale}, Linear(),
                               std::move(parts)...);
}

/// Normal errors after a smooth transformation of y.
template <ModelTerm... Parts>
auto box_cox(Parts... parts) {
  return detail::named<Normal>({.presentation = {"Box-Cox-like model"}}, Bernstein(detail::default_order),
                               std::move(parts)...);
}

/// A smooth estimate of a distribution and its density, with nothing to choose: `box_cox(Automatic())`.
inline Model<Normal, Automatic> density_estimate() {
  return detail::named<Normal>({.presentation = {"Density estimate"}}, Automatic());
}

/// Cox's proportional hazards model, with a log cumulative hazard that is smooth in log time. β is a log hazard ratio.
template <ModelTerm... Parts>
auto cox(Parts... parts) {
  return detail::named<MinExtremeValue>({.sign = Sign::plus, .presentation = {"Cox model", "hazard ratio"}},
                                        Bernstein(detail::default_order, Axis::log), std::move(parts)...);
}

/// The Weibull model. The summary is that of an accelerated failure time model: effects on log time, and σ.
template <ModelTerm... Parts>
auto weibull(Parts... parts) {
  return detail::accelerated<MinExtremeValue>("Weibull model", std::move(parts)...);
}

/// The Weibull model with a constant hazard: the coefficient of log y is fixed at 1. An automatic basis has none to
/// fix.
template <ModelTerm... Parts>
auto exponential(Parts... parts) {
  const auto free = detail::accelerated<MinExtremeValue>("Exponential model", std::move(parts)...);
  return detail::is_automatic(spec_of(free).terms[0].basis) ? free : free.subject_to(coefficient("log(y)") == 1);
}

/// The log-normal accelerated failure time model.
template <ModelTerm... Parts>
auto log_normal(Parts... parts) {
  return detail::accelerated<Normal>("Log-normal model", std::move(parts)...);
}

/// The log-logistic accelerated failure time model.
template <ModelTerm... Parts>
auto log_logistic(Parts... parts) {
  return detail::accelerated<Logistic>("Log-logistic model", std::move(parts)...);
}

/// Aalen's additive hazards model: every covariate adds a smooth function of time to the cumulative hazard.
template <ModelTerm... Parts>
auto additive_hazards(Parts... parts) {
  [[maybe_unused]] const auto placed = []<class Part>(Part part) {
    if constexpr (CovariateTerm<Part>) return varying(part);
    else return part;
  };
  return detail::named<Exponential>({.sign = Sign::plus, .presentation = {"Additive hazards model"}},
                                    Bernstein(detail::default_order, {.lower = 0}), placed(std::move(parts))...);
}

/// Logistic regression for the second of two levels.
template <ModelTerm... Parts>
auto logistic(Parts... parts) {
  return detail::binary<Logistic>("Logistic regression", "odds ratio", std::move(parts)...);
}

/// Probit regression for the second of two levels.
template <ModelTerm... Parts>
auto probit(Parts... parts) {
  return detail::binary<Normal>("Probit regression", "", std::move(parts)...);
}

/// Complementary log-log regression for the second of two levels.
template <ModelTerm... Parts>
auto cloglog(Parts... parts) {
  return detail::binary<MaxExtremeValue>("Complementary log-log regression", "hazard ratio", std::move(parts)...);
}

/// The log link for the second of two levels, which is the complementary log link for the first.
template <ModelTerm... Parts>
auto log_binomial(Parts... parts) {
  return detail::binary<Exponential>("Log-binomial regression", "risk ratio", std::move(parts)...);
}

/// The proportional odds model for levels, or with a Bernstein basis for a continuous response. exp(β) is the odds
/// ratio of a larger response.
template <ModelTerm... Parts>
auto proportional_odds(Parts... parts) {
  return detail::named<Logistic>({.presentation = {"Proportional odds model", "odds ratio"}}, UnitVector(),
                                 std::move(parts)...);
}

/// The proportional hazards model for levels or grouped times. β is a log hazard ratio.
template <ModelTerm... Parts>
auto proportional_hazards(Parts... parts) {
  return detail::named<MinExtremeValue>(
      {.sign = Sign::plus, .presentation = {"Proportional hazards model", "hazard ratio"}}, UnitVector(),
      std::move(parts)...);
}

/// Cumulative logits in which every effect varies with the level. It is the multinomial logit model, whatever the
/// order of the levels, if it is saturated.
template <CovariateTerm... Bases>
auto multinomial(const Bases&... b) {
  return detail::cumulative_logits(varying(b...));
}

/// Proportional odds for counts, smooth in log(1 + y). Add `hurdle(…)` for excess zeros.
template <ModelTerm... Parts>
auto count_regression(Parts... parts) {
  return detail::named<Logistic>({.presentation = {"Count regression", "odds ratio"}},
                                 Bernstein(detail::default_order, Axis::log1p), std::move(parts)...)
      .for_counts();
}

} // namespace mlt
