/// \file
/// The definitions for `cross_validation.hpp`.
#pragma once

#include <mlt/inference/cross_validation.hpp>
#include <mlt/inference/robust/independent_groups.hpp>
#include <mlt/inference/selection/held_out.hpp>

namespace mlt::detail {

inline CrossValidation cross_validate(const Problem& problem, const Response& y, const Covariates& x,
                                      const CrossValidationOptions& options) {
  std::optional<Groups> groups;
  if (options.groups || problem.design->has(&Traits::links_rows))
    groups = independent_groups(*problem.design, problem.data, options.groups ? &*options.groups : nullptr, "groups");
  const std::vector<Fold> folds = Dealer(problem.data.y, std::move(groups), options.folds, options.seed).deal();
  CrossValidation result{follow_path(problem, options.path), {}, {}, 0, 0};
  const std::vector<double> lambdas = result.path.lambdas;

  std::vector<Vector> held_out(options.folds, Vector());
  Vector shares(options.folds);
  parallel_for(options.folds, options.path.threads, [&](Index fold, Index /*worker*/) {
    try {
      const FoldScorer scorer(problem, result.path, y, x, folds[fold]);
      shares[fold] = scorer.share();
      held_out[fold] = scorer.scores();
    } catch (const FitFailure& failure) {
      Convergence convergence = failure.convergence();
      convergence.message = text({"without fold ", fold, " of the cross-validation, ", convergence.message});
      throw FitFailure(std::move(convergence));
    }
  });

  result.log_likelihood = result.standard_error = filled(std::ssize(lambdas));
  Vector& sums = result.log_likelihood;
  for (Index i = 0; i < std::ssize(lambdas); ++i) {
    double variance = 0;
    for (Index fold = 0; fold < options.folds; ++fold) sums[i] += held_out[fold][i];
    for (Index fold = 0; fold < options.folds; ++fold)
      variance += shares[fold] * std::pow(held_out[fold][i] / shares[fold] - sums[i], 2);
    result.standard_error[i] =
        sums[i] > -infinity ? std::sqrt(variance / static_cast<double>(options.folds - 1)) : infinity;
  }
  const Index best = std::max_element(sums.begin(), sums.end()) - sums.begin();
  if (sums[best] == -infinity)
    refuse<Undetermined>({"at every lambda some held-out row has probability 0: use a smooth basis of lower order, or "
                          "merge rare levels"});
  result.best = static_cast<std::size_t>(best);
  while (sums[static_cast<Index>(result.sparsest)] < sums[best] - result.standard_error[best]) ++result.sparsest;
  return result;
}

MLT_INLINE CrossValidation cross_validate(ModelSpec spec, const Response& y, const Covariates& x,
                                          const CrossValidationOptions& options) {
  return with_path_problem(std::move(spec), y, x, options.path.threads,
                           [&](const Problem& problem) { return cross_validate(problem, y, x, options); });
}

} // namespace mlt::detail
