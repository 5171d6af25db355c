/// \file
/// The definitions for `model.hpp`.
#pragma once

#include <mlt/design/find_limits.hpp>
#include <mlt/fit/estimation/collinearity.hpp>
#include <mlt/fit/fit_design.hpp>
#include <mlt/model/model.hpp>

namespace mlt::detail {

MLT_INLINE void allow_strata(ModelSpec& spec) { spec.settle_strata = &settle_strata; }

MLT_INLINE void allow_covariates(ModelSpec& spec) { spec.check_collinearity = &check_collinearity; }

MLT_INLINE ConditionalDistribution with_coefficients(ModelSpec spec, const Column& coefficients) {
  Design design(std::move(spec));
  resolve(design);
  check_coefficients(design, coefficients);
  for (const DesignTerm& term : design.terms) {
    // Without a region, only a baseline that stands alone can be checked now. The others are when they are used.
    const auto shares_group = [&](const DesignTerm& other) { return &other != &term && other.group == term.group; };
    if (term.role != Role::response || !term.is_plain() || std::ranges::any_of(design.terms, shares_group)) continue;
    for (const LinearConstraint& constraint : checked_constraints(*term.basis)) {
      SparseRow row;
      add_multiple(row, 1, constraint.row, term.first);
      if (shortfall({row}, to_vector(coefficients)) > 0)
        refuse({"'coefficients', entry ", row.back().index, ": ", coefficients[row.back().index],
                " makes h decrease in y"});
    }
  }
  return ConditionalDistribution(
      Parameters(std::make_shared<const Design>(std::move(design)), {to_vector(coefficients)}));
}

MLT_INLINE FitAttempt try_fit(const ModelSpec& spec, const Response& y, const Covariates& x,
                              const FitOptions& options) {
  return pose_and_solve(spec, y, x, options, {options.threads});
}

} // namespace mlt::detail
