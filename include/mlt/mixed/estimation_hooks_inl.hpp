/// \file
/// The hooks of `RandomEffects` that guide the optimiser and check its result.
#pragma once

#include <mlt/fit/estimation/estimator.hpp>
#include <mlt/fit/state.hpp>
#include <mlt/mixed/cholesky_factors.hpp>
#include <mlt/mixed/effect_estimates.hpp>
#include <mlt/mixed/start_variances.hpp>

namespace mlt::detail {

MLT_INLINE void RandomEffects::set_start(const Design& /*design*/, const Dataset& /*data*/, Vector& phi) const {
  for (const CholeskyEntry& entry : cholesky_entries(terms))
    phi[entry.coefficient] = entry.function == entry.effect ? 0.5 : 0;
}

MLT_INLINE void RandomEffects::improve_start(Engine& rows, Vector& phi) const {
  phi = start_variances(rows, std::move(phi));
}

/// Most of the way is made in a first stage, with pivoted Cholesky factors and a cheap Hessian where those help. That
/// stage also leaves out any adjustment of the likelihood, which is costly.
inline std::optional<NewtonResult> search_in_stages(Estimator& estimator, Vector phi, NewtonOptions newton) {
  Engine& exact = estimator.engine();
  const Design& design = exact.design();
  std::optional<Design> pivoted;
  Vector start = phi;
  if (count_random_functions(design) > std::ssize(random_terms(design)) &&
      !restricts_cholesky(design, estimator.constraints))
    if (!pivot_factors(pivoted.emplace(design), start)) pivoted.reset(), start = phi;
  int iterations = 0;
  if (pivoted || exact.integrator()->has_rough_hessian() || exact.adjustment() != nullptr) {
    std::optional<Engine> own;
    Engine& engine = pivoted ? own.emplace(*pivoted, exact.data()) : exact;
    engine.integrator()->effort = Effort::rough;
    const bool is_exact = !engine.integrator()->has_rough_hessian();
    // An adjustment changes the log-likelihood at the maximum by about 1, so the first stage need not come closer.
    const NewtonOptions rough{.tolerance = exact.adjustment() != nullptr ? 1
                                           : is_exact                    ? newton.tolerance
                                                                         : 1e-6,
                              .max_iterations = std::min(newton.max_iterations, is_exact ? 100 : 25),
                              .rough = true};
    std::optional<NewtonResult> first = estimator.run_stage(engine, std::move(start), rough, 0);
    engine.integrator()->effort = Effort::search;
    if (!first || first->stop == NewtonResult::Stop::cancelled) return first;
    phi = first->x;
    if (pivoted) restore_factors(*pivoted, phi);
    iterations = first->iterations;
    newton.max_iterations = std::max(newton.max_iterations - iterations, 0);
  }
  std::optional<NewtonResult> result = estimator.run_stage(exact, std::move(phi), newton, iterations);
  if (!result) return result;
  if (result->stop == NewtonResult::Stop::converged)
    settle_factors(design, estimator.constraints, result->x, result->at);
  result->iterations += iterations;
  return result;
}

MLT_INLINE bool RandomEffects::search(Estimator& estimator, const Vector& phi, const NewtonOptions& options,
                                      std::optional<NewtonResult>& result) const {
  result = search_in_stages(estimator, phi, options);
  return true;
}

/// In a small sample the likelihood can have one maximum with positive variances and another with all at 0. The search
/// restarts from the kind that it did not find.
MLT_INLINE std::optional<Restart> RandomEffects::restart(Engine& rows, const Constraints& constraints,
                                                         const Vector& phi) const {
  const Design& design = rows.design();
  if (!is_small_sample(rows.data().census.rows) || restricts_cholesky(design, constraints)) return std::nullopt;
  const Span own = cholesky_coefficients(design);
  Vector start = phi;
  std::fill_n(start.data() + own.begin, own.size(), 0.0);
  if (largest_magnitude(part_of(phi, own)) > 0) return Restart{std::move(start), own, true};
  for (const CholeskyEntry& entry : cholesky_entries(terms))
    if (entry.function == entry.effect) start[entry.coefficient] = 1;
  stretch_h(design, std::sqrt(1 + static_cast<double>(count_random_functions(design))), start);
  return Restart{std::move(start)};
}

/// The errors may be next to nothing beside the random effects, and go on shrinking.
MLT_INLINE bool RandomEffects::is_unbounded(const Design& design, const Vector& phi, Objective loss) const {
  constexpr double least_ratio =
      1e3; // The ratio of the effects to the errors below which the search itself sees a divergence.
  if (!(largest_magnitude(part_of(phi, cholesky_coefficients(design))) > least_ratio)) return false;
  Vector doubled = phi; // Doubling h and the effects halves the errors.
  stretch_h(design, 2, doubled);
  const Span own = cholesky_coefficients(design);
  multiply(doubled.data() + own.begin, 2, own.size());
  Evaluation here;
  Evaluation there;
  loss(phi, Derivatives::value, here);
  loss(doubled, Derivatives::value, there);
  // At a true maximum each row within a group would lose about 0.8. A discrete response levels off instead of rising.
  return there.value < here.value + 0.1;
}

MLT_INLINE std::string RandomEffects::explain_divergence(const Design& design, const Vector& direction) const {
  if (!takes_part(cholesky_coefficients(design), direction)) return {};
  return "Within the groups, the responses vary too little to separate the errors from the random effects. Use one row "
         "of each group, or fewer random effects";
}

MLT_INLINE void RandomEffects::review(Engine& engine, const NewtonResult& result, Convergence& verdict) const {
  const Design& design = engine.design();
  const RowCounts& rows = engine.data().census.rows;
  const auto count = static_cast<double>(rows.informative());
  // An error of 0.1 in the log-likelihood could change a test. Large samples get an allowance for each row.
  if (verdict.status == Status::converged && result.at.approximation > max(0.1, 1e-5 * count)) {
    verdict.status = Status::not_converged;
    verdict.message =
        text({"the fit did not converge: the finest quadrature leaves an error of ",
              to_text(result.at.approximation * rows.weight / count, 2),
              " in the log-likelihood. The variances are too large for so many random effects: use fewer"});
  }
  const bool are_rows_concave = rows.truncated == 0 && is_log_concave(design.error) && !design.has(&Traits::wraps_rows);
  if (verdict.status == Status::converged || verdict.status == Status::cancelled || are_rows_concave ||
      !engine.integrator()->has_rough_hessian())
    return;
  verdict.status = Status::not_converged;
  verdict.message =
      text({"the fit did not converge. The likelihood of these rows is not concave, so Laplace's approximation can "
            "rise without bound. ",
            "Use one grouping with at most 4 effects, or other errors. The optimiser reported: ", verdict.message});
}

MLT_INLINE void RandomEffects::finish(Engine& engine, const Optimum& optimum, const Design& /*fitted*/,
                                      Estimates& estimates, FitRecord& record) const {
  record.integration = describe_integration(engine, optimum, record);
  estimates.latent = std::make_shared<const LatentEstimates>(estimate_effects(engine, optimum.phi));
}

/// The predicted effects follow their own rows, so residuals from them would be too small. Residuals from a posterior
/// draw have the distribution of the errors (Waagepetersen 2006).
MLT_INLINE void RandomEffects::add_latent_draws(const Design& design, const Dataset& data, const Estimates& estimates,
                                                Predictors& at) const {
  const RowList& rows = at.tile().rows;
  const GroupedRows& grouped = grouped_rows(data);
  Panel z;
  Panel scratch;
  z.reserve(count_random_functions(design));
  for (Index t = 0; t < std::ssize(terms); ++t) {
    const RandomTerm& term = terms[t];
    grouped.z.evaluate(term, t, rows, random_sign(design), z[0], scratch);
    for (Index i = 0; i < rows.count; ++i) {
      const double* const v = estimates.latent->draws.data() + term.effect(grouped.groups[t][rows[i]], 0);
      for (Index b = 0; b < term.z.size; ++b)
        for (Index a = 0; a <= b; ++a) at.add(i, z[a][i] * estimates.phi[term.index(a, b)] * v[b]);
    }
  }
}

} // namespace mlt::detail
