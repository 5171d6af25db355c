/// \file
/// The nonparametric estimate of a distribution, for all rows or by group.
#pragma once

#include <mlt/error/logistic.hpp>
#include <mlt/model/conventions.hpp>
#include <mlt/nonparametric/component.hpp>

namespace mlt {

class Formula;

namespace detail {

/// The type of `nonparametric`. That name began as a plain function, so its address can still be taken.
class Nonparametric {
  template <class... Groups>
  static auto with_groups(Groups... groups) {
    return named<Logistic>({.presentation = {"Nonparametric estimate"}}, UnitVector(), std::move(groups)...);
  }

  static Model<Logistic, UnitVector> of_all() { return with_groups(); }

public:
  using Function = Model<Logistic, UnitVector> (*)();

  Model<Logistic, UnitVector> operator()() const { return of_all(); }

  template <ModelTerm First, ModelTerm... Others>
  auto operator()(First first, Others... others) const {
    return with_groups(std::move(first), std::move(others)...,
                       PlacedTerm([](auto& spec) { spec.components.template add<GroupCurves>(); }));
  }

  /// `formula/named.hpp` has the function that this finds.
  template <std::same_as<Formula> Written>
  auto operator()(const Written& formula) const {
    return by_group(*this, formula);
  }

  constexpr operator Function() const { return &of_all; }
  constexpr Function operator&() const { return &of_all; }
};

} // namespace detail

/// The nonparametric estimate: the empirical distribution function, Kaplan and Meier's with right-censored rows, and
/// Turnbull's with intervals. `nonparametric()` is one curve. `nonparametric(strata("sex"))` and
/// `nonparametric(formula("Surv(time, event) ~ sex"))` have a curve for each group.
inline constexpr detail::Nonparametric nonparametric{};

} // namespace mlt
