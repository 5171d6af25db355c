/// \file
/// The hooks of `RandomEffects` for standard errors, tests and summaries.
#pragma once

#include <mlt/mixed/few_groups.hpp>
#include <mlt/mixed/summary.hpp>

#include <set>

namespace mlt::detail {

/// Refuses a restricted model with a random effect that the full one lacks.
inline void check_nested_effects(const Design& design, const Design& full) {
  const auto identity = [](const RandomTerm& term, Index function) {
    std::set<std::string> keys; // The groups of a:b are those of b:a.
    for (const Atom& key : term.keys) keys.insert(key.column);
    return std::tuple(term.distribution, std::move(keys), covariate_names(term.products)[function]);
  };
  std::set<std::tuple<EffectDistribution, std::set<std::string>, std::string>> known;
  for (const RandomTerm& term : random_terms(full))
    for (Index a = 0; a < term.z.size; ++a) known.insert(identity(term, a));
  for (const RandomTerm& term : random_terms(design))
    for (Index a = 0; a < term.z.size; ++a)
      if (!known.contains(identity(term, a)))
        refuse({"the 'restricted' model is not nested in the 'full' one, which lacks its random effect '",
                effect_names(term)[a], "'. Compare their AIC"});
}

/// The number of random effects whose variance no restriction holds at 0.
inline Index count_variances(const Design& design) {
  Index count = count_random_functions(design);
  for (const LinearConstraint& held : equalities_of(design))
    for (const CholeskyEntry& entry : cholesky_entries(random_terms(design)))
      if (held.bound == 0 && is_pin(held) && held.row[0].index == entry.coefficient && entry.function == entry.effect)
        --count;
  return count;
}

/// At a correlation of ±1 the likelihood is flat along a rotation of the Cholesky factor, and the error of integration
/// can make that curvature negative.
MLT_INLINE bool RandomEffects::regularise(const Design& design, double share, Arrowhead& information) const {
  const Span own = cholesky_coefficients(design);
  const double largest = largest_magnitude(part_of(information.diagonal(), own));
  for (Index j = own.begin; j < own.end; ++j)
    information.diagonal(information.pattern().slot(j)) += share * max(largest, 1);
  return true;
}

MLT_INLINE void RandomEffects::check_profile(const Design& design, Index coefficient) const {
  if (cholesky_coefficients(design).holds(coefficient))
    refuse({"'", coefficient_names(design)[coefficient],
            "' is an entry of the Cholesky factor of the random effects, whose sign is arbitrary: use "
            "mlt::profile_variance_components"});
}

MLT_INLINE void RandomEffects::check_test(NestedTest test, const Design& restricted, const Design& full) const {
  if (test == NestedTest::likelihood_ratio) check_nested_effects(restricted, full);
  else if (cholesky_coefficients(restricted).size() != cholesky_coefficients(full).size())
    refuse({"the two models differ in their random effects, whose score is 0 at a variance of 0: use "
            "mlt::variance_tests"});
}

MLT_INLINE bool RandomEffects::is_on_boundary(const Design& restricted, const Design& full) const {
  return count_variances(full) > count_variances(restricted);
}

MLT_INLINE void RandomEffects::summarise(const Summariser& fit, Summary& summary, Notes& notes) const {
  const Design& design = *fit.parameters().design;
  const FitState& state = fit.state();
  summary.variance_components = estimate_variance_components(fit);
  if (state.integration) add_random_notes(design, *state.integration, summary.variance_components, notes);
  if (state.covariance) add_ridge_note(design, fit.parameters().phi, state, notes);
  add_few_groups_note(fit, notes);
}

} // namespace mlt::detail
