/// \file
/// Whether the data can tell an estimated error distribution from the baseline.
///
/// Without covariates, F(h(y)) stays the same if F is warped and h is warped back. A straight baseline rules that out.
/// So does a shift that takes a continuum of values (Horowitz 1996).
#pragma once

#include <mlt/design/dataset.hpp>
#include <mlt/fit/summaries/summarise.hpp>

namespace mlt::detail {

inline bool has_straight_baseline(const ModelSpec& spec) {
  return std::ranges::all_of(spec.terms, [](const DesignTerm& term) {
    return term.role != Role::response || recipe_of(*term.basis).family == Recipe::Family::line;
  });
}

/// Whether an atom reads numbers with at least three distinct values.
inline bool is_continuous(const Atom& atom, const Covariates& x, const Dataset& data) {
  if (is_factor(atom)) return false;
  const Column column = checked_column(x, atom, data.y.size());
  const Variable response = response_variable(data);
  Interval range = empty_interval;
  response.for_each_row([&](Index row) { widen(range, column[row]); });
  range = response.communicator.hull(range);
  double inside = 0;
  response.for_each_row([&](Index row) { inside += range.lower < column[row] && column[row] < range.upper ? 1 : 0; });
  return response.communicator.total(inside) > 0;
}

inline void check_errors_are_identified(const Design& design, const Covariates& x, const Dataset& data) {
  if (has_straight_baseline(design)) return;
  if (const DesignTerm* const shift = design.find(Role::shift))
    for (const Product& product : shift->products)
      if (std::ranges::any_of(product, [&](const Atom& atom) { return is_continuous(atom, x, data); })) return;
  refuse({"an estimated error distribution is not identified in this model: its flexible baseline can imitate any "
          "error distribution, unless a continuous covariate has an effect. Add such a covariate, use mlt::Linear or "
          "mlt::Log as the basis, or drop mlt::estimated_errors"});
}

/// Whether some covariate that is not a factor has an effect that cannot be chance. It is true if the fit has no
/// standard errors to tell.
inline bool has_clear_continuous_effect(const Summariser& fit) {
  constexpr double clear_statistic = 4; // Even among the many coefficients of smooths, chance rarely gives this much.
  const DesignTerm* const shift = fit.parameters().design->find(Role::shift);
  if (shift == nullptr || !fit.state().covariance) return true;
  for (Index j = shift->first; const Product& product : shift->products)
    for (const Index end = j + size_of(product); j < end; ++j)
      if (!std::ranges::all_of(product, is_factor) && abs(fit.effect(j).statistic.value_or(0)) > clear_statistic)
        return true;
  return false;
}

} // namespace mlt::detail
