/// \file
/// Terms for rows that come in units: random effects, frailties, and pooled baselines.
#pragma once

#include <mlt/model/automatic.hpp>
#include <mlt/model/terms.hpp>

namespace mlt {

/// The column whose levels are the units, or several whose combinations are, as in `{"batch", "cask"}`.
class Grouping {
public:
  /// One column.
  template <std::convertible_to<std::string> Name>
  Grouping(const Name& column) : columns_{std::string(column)} {}
  /// Several.
  Grouping(std::initializer_list<std::string> columns) : columns_(columns) {}
  /// The same, from a vector.
  Grouping(std::vector<std::string> columns) : columns_(std::move(columns)) {}

  /// Their names.
  const std::vector<std::string>& columns() const { return columns_; }

private:
  std::vector<std::string> columns_;
};

namespace detail {

/// A template, so that it is compiled only where it is used.
template <class Real = double>
const RandomFunctions* random_functions();

inline PlacedTerm random_term(Law law, const Grouping& units, const CovariateBasis& z,
                              const RandomFunctions* functions) {
  RandomTerm term{law, {}, products_of(z), functions};
  for (const std::string& column : units.columns()) term.keys.push_back({Atom::Kind::factor, column});
  if (term.keys.empty() || term.products.empty())
    refuse({"random effects need a column for their units, and a function"});
  // The intercept comes first.
  if (const auto found = std::ranges::find_if(term.products, &Product::empty); found != term.products.end())
    std::rotate(term.products.begin(), found, found + 1);
  return PlacedTerm(std::move(term));
}

} // namespace detail

/// A normal random intercept for each unit, and slopes that are correlated with it and with each other. They enter h
/// with the sign of the shift. Several such terms are independent of each other, and may be nested or crossed.
template <CovariateTerm... Bases>
PlacedTerm random_effects(const Grouping& units, const Bases&... slopes) {
  const CovariateBasis z = (intercept() + ... + CovariateBasis(slopes));
  return detail::random_term(detail::Law::normal, units, z, detail::random_functions());
}

/// The same without the intercept. Beside `random_effects(units)`, the slopes are independent of that.
template <CovariateTerm First, CovariateTerm... Bases>
PlacedTerm random_slopes(const Grouping& units, const First& first, const Bases&... others) {
  const CovariateBasis z = (CovariateBasis(first) + ... + CovariateBasis(others));
  return detail::random_term(detail::Law::normal, units, z, detail::random_functions());
}

/// A factor on the hazard of each unit, from a gamma distribution of mean 1. The model must have proportional hazards.
template <class Real = double>
PlacedTerm gamma_frailty(const Grouping& units) {
  return detail::random_term(detail::Law::gamma, units, intercept(), detail::random_functions<Real>());
}

/// A baseline for each level of a factor, like `strata`, but drawn towards a common one in level and in shape. So a
/// level may have few events, or none. The common baseline is one more level, named "(common)".
inline PlacedTerm pooled_strata(std::string column, Shrinkage shrinkage = {}, Levels levels = {}) {
  detail::check_shrinkage(shrinkage);
  shrinkage.at_ends = shrinkage.at_ends || (!shrinkage.level && !shrinkage.shape);
  return {indicators(std::move(column), std::move(levels)), detail::Pooled{shrinkage, detail::tuner()}};
}

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/model/random_effects_inl.hpp>
#endif
