/// \file
/// A transformation model, composed at compile time.
#pragma once

#include <mlt/error_shape/component.hpp>
#include <mlt/fit/fit.hpp>
#include <mlt/model/likelihood.hpp>
#include <mlt/model/term_list.hpp>
#include <mlt/scale/scale.hpp> // IWYU pragma: export

#include <tuple>

namespace mlt {
namespace detail {

template <class T>
concept MayHoldResponse = ResponseTerm<T> || std::same_as<T, Terms>;

ConditionalDistribution with_coefficients(ModelSpec spec, const Column& coefficients);
FitAttempt try_fit(const ModelSpec& spec, const Response& y, const Covariates& x, const FitOptions& options);

/// The next two give a specification the steps that its strata and its covariates need.
void allow_strata(ModelSpec& spec);
void allow_covariates(ModelSpec& spec);

} // namespace detail

/// Whether a list of terms has a basis of the response, which every model needs.
template <class... Parts>
concept WithResponseTerm = (detail::MayHoldResponse<Parts> || ...);

/// P(Y ≤ y | x) = F(h(y | x)), with F the distribution `Error` and h the sum of the terms `Parts`. Make one with
/// `model` or a named constructor. It holds no data, and each `with_` or `subject_to` returns a changed copy.
///
/// To compile a model's fitting code in one file only, declare `extern template class mlt::Model<…>;` in a header, and
/// write `template class mlt::Model<…>;` in that file.
template <ErrorDistribution Error, ModelTerm... Parts>
  requires WithResponseTerm<Parts...>
class Model {
public:
  /// From its error distribution and its terms.
  explicit Model(Error error, Parts... parts) : error_(std::move(error)), parts_(std::move(parts)...) {}

  /// Any model converts to `AnyModel`.
  template <class OtherError, class... OtherParts>
    requires std::same_as<std::tuple<Error, Parts...>, std::tuple<AnyError, Terms>>
  Model(const Model<OtherError, OtherParts...>& other)
      : error_(other.error_), parts_(other.terms()), settings_(other.settings_) {}

  /// With the shift entering h by this sign.
  [[nodiscard]] Model with_sign(Sign sign) const {
    Model result = with(&detail::Settings::sign, sign);
    if (sign != settings_.sign) result.settings_.presentation.ratio.clear(); // exp(β) is now the ratio's inverse.
    return result;
  }

  /// With this form of the monotonicity constraints.
  [[nodiscard]] Model with_monotonicity(Monotone form) const { return with(&detail::Settings::monotone, form); }

  /// With a penalty on the shift.
  [[nodiscard]] Model with_penalty(Penalty penalty) const {
    detail::check_penalty(penalty);
    return with(&detail::Settings::penalty, std::move(penalty));
  }

  /// For counts. A response made by `count` says so by itself, so this is for other responses and for hand-made models.
  [[nodiscard]] Model for_counts() const { return with(&detail::Settings::counts, true); }

  /// For data in which every row enters late: a model of Y given that Y exceeds the first entry time t₀, with its
  /// Bernstein or spline basis on the axis log(y − t₀). Hazard ratios keep their meaning. If some row is at risk from
  /// time 0, it changes nothing.
  [[nodiscard]] Model from_first_entry() const { return with(&detail::Settings::origin, detail::Origin::first_entry); }

  /// With one more constraint, as in `coefficient("age") >= 0`. An equality on one coefficient fixes it.
  [[nodiscard]] Model subject_to(Restriction restriction) const {
    Model result = *this;
    result.settings_.restrictions.push_back(std::move(restriction));
    return result;
  }

  /// The maximum likelihood fit. It throws `BadInput` for data that it refuses, and `FitFailure` if it reaches no
  /// maximum.
  Fit fit(const Response& y, const Covariates& x = {}, const FitOptions& options = {}) const;

  /// Like `fit`, but where that would throw `FitFailure`, this returns the status and the last iterate.
  FitAttempt try_fit(const Response& y, const Covariates& x = {}, const FitOptions& options = {}) const;

  /// The log-likelihood on data, which also settle open supports and levels.
  Likelihood likelihood(const Response& y, const Covariates& x = {}, int threads = 1) const;

  /// The model at coefficients given by hand. All supports and levels must be given too.
  ConditionalDistribution with_coefficients(const Column& coefficients) const;

  /// \cond
  friend detail::ModelSpec spec_of(const Model& model) { return model.spec(); }
  friend Model with_default_basis(const Model& model) {
    return model.with(&detail::Settings::origin, detail::Origin::default_basis);
  }
  friend Model with_conventions(Model model, const detail::Conventions& conventions) {
    model.settings_.sign = conventions.sign;
    model.settings_.presentation = conventions.presentation;
    model.settings_.form = conventions.form;
    return model;
  }
  /// \endcond

private:
  template <ErrorDistribution OtherError, ModelTerm... OtherParts>
    requires WithResponseTerm<OtherParts...>
  friend class Model;

  template <class Value>
  Model with(Value detail::Settings::* setting, Value value) const {
    Model result = *this;
    result.settings_.*setting = std::move(value);
    return result;
  }

  Terms terms() const {
    Terms all;
    std::apply([&](const Parts&... part) { (all.add(part), ...); }, parts_);
    return all;
  }

  /// Only what the types of the parts leave possible is compiled.
  detail::ModelSpec spec() const {
    detail::ModelSpec result = assemble(terms(), error_, settings_);
    if constexpr (std::same_as<Error, AnyError> || detail::HasShape<Error>) detail::add_error_shape(result);
    if constexpr (!((Basis<Parts> || CovariateTerm<Parts>) && ...)) detail::allow_strata(result);
    if constexpr (sizeof...(Parts) > 1 || !(Basis<Parts> && ...)) detail::allow_covariates(result);
    return result;
  }

  Error error_;
  std::tuple<Parts...> parts_;
  detail::Settings settings_;
};

// These stand outside the class so that they are not inline, and `extern template` holds them back.
/// \cond
template <ErrorDistribution Error, ModelTerm... Parts>
  requires WithResponseTerm<Parts...>
Fit Model<Error, Parts...>::fit(const Response& y, const Covariates& x, const FitOptions& options) const {
  return detail::converged(try_fit(y, x, options));
}

template <ErrorDistribution Error, ModelTerm... Parts>
  requires WithResponseTerm<Parts...>
FitAttempt Model<Error, Parts...>::try_fit(const Response& y, const Covariates& x, const FitOptions& options) const {
  return detail::try_fit(spec(), y, x, options);
}

template <ErrorDistribution Error, ModelTerm... Parts>
  requires WithResponseTerm<Parts...>
Likelihood Model<Error, Parts...>::likelihood(const Response& y, const Covariates& x, int threads) const {
  return {spec(), y, x, threads};
}

template <ErrorDistribution Error, ModelTerm... Parts>
  requires WithResponseTerm<Parts...>
ConditionalDistribution Model<Error, Parts...>::with_coefficients(const Column& coefficients) const {
  return detail::with_coefficients(spec(), coefficients);
}
/// \endcond

/// A model whose error distribution and terms are chosen at run time. Every `Model` converts to it.
using AnyModel = Model<AnyError, Terms>;

namespace detail {

/// Assertions give a few plain lines, where constraints on `model` would give a page for each overload.
template <class Error, class... Parts>
constexpr bool is_model() {
  constexpr bool has_error = ErrorDistribution<Error>;
  constexpr bool has_terms = (ModelTerm<Parts> && ...);
  constexpr bool has_response = WithResponseTerm<Parts...>;
  static_assert(has_error, "a model needs an mlt::ErrorDistribution, such as mlt::Normal");
  static_assert(has_terms,
                "each argument must be an mlt::ModelTerm: a Basis, numeric(column), factor(column) and so on");
  static_assert(has_response || !has_terms,
                "the terms must meet mlt::WithResponseTerm: add a basis, such as mlt::Bernstein(6)");
  return has_error && has_terms && has_response;
}

} // namespace detail

/// The `Model` with an error distribution that has a value, and these terms, as in `model(OddsRate(0.5),
/// Bernstein(8))`.
template <ErrorDistribution Error, class... Parts>
auto model(Error error, Parts... parts) {
  if constexpr (detail::is_model<Error, Parts...>())
    return Model<Error, Parts...>(std::move(error), std::move(parts)...);
}

/// The `Model` with the error distribution `Error` and these terms, as in `model<Normal>(Bernstein(8),
/// numeric("age"))`.
template <class Error, class... Parts>
auto model(Parts... parts) {
  if constexpr (detail::is_model<Error, Parts...>()) return Model<Error, Parts...>(Error(), std::move(parts)...);
}

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/model/model_inl.hpp>
#endif
