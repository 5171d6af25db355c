/// \file
/// The choice of a penalty by held-out log-likelihood.
#pragma once

#include <mlt/inference/penalty_path.hpp>

namespace mlt {

/// Options of `cross_validate`.
struct CrossValidationOptions {
  Index folds = 10;       ///< How many parts the rows are dealt into.
  std::uint64_t seed = 1; ///< Of the deal.
  /// Rows with the same entry stay in one fold: the spells of one subject, say.
  std::optional<Column> groups{};
  PathOptions path{}; ///< The values of λ, and the threads, which take a fold each.
};

/// What `cross_validate` returns.
struct CrossValidation {
  PenaltyPath path;      ///< On all rows.
  Vector log_likelihood; ///< For each λ, the held-out log-likelihood summed over the folds.
  Vector standard_error; ///< Of that sum, from the spread between the folds. It is ∞ where the sum is −∞.
  std::size_t best;      ///< The place in the path with the highest sum.
  std::size_t sparsest;  ///< The first place within one standard error of that.
};

namespace detail {

/// The fold of each row, or −1 for a row that counts for nothing.
inline List<Index> deal_folds(const Dataset& data, const CrossValidationOptions& options) {
  if (options.groups && options.groups->size() != data.y.size())
    refuse({"'groups' has ", options.groups->size(), " rows, but the response has ", data.y.size()});
  const auto group_of = [&](Index row) { return options.groups ? (*options.groups)[row] : static_cast<double>(row); };
  List<double> groups;
  for (Index row = 0; row < data.y.size(); ++row) {
    if (!data.y.counts(row)) continue;
    if (std::isnan(group_of(row))) refuse({"'groups', row ", row, ": nan is no group"});
    groups.push_back(group_of(row));
  }
  sort_distinct(groups);
  if (options.folds < 2 || options.folds > groups.size())
    refuse({"'folds' is ", options.folds, ": give a number from 2 to ", groups.size()});
  // Fisher and Yates's shuffle, since std::shuffle differs between standard libraries.
  std::mt19937_64 engine = engine_for(options.seed, 0);
  List<Index> dealt;
  for (Index i = 0; i < groups.size(); ++i) {
    dealt.push_back(i % options.folds);
    std::swap(dealt[i], dealt[static_cast<Index>(uniform(engine) * static_cast<double>(i + 1))]);
  }
  List<Index> folds(data.y.size(), -1);
  for (Index row = 0; row < data.y.size(); ++row)
    if (data.y.counts(row))
      folds[row] = dealt[std::lower_bound(groups.begin(), groups.end(), group_of(row)) - groups.begin()];
  return folds;
}

inline CrossValidation cross_validate(Design open, const Response& y, const Covariates& x,
                                      const CrossValidationOptions& options) {
  const Problem problem = pose_path(std::move(open), y, x, options.path.threads);
  const Design& design = *problem.design;
  const List<Index> folds = deal_folds(problem.data, options);
  CrossValidation result{follow_path(problem, options.path), {}, {}, 0, 0};
  const List<double> lambdas = result.path.lambdas;

  const double total = problem.data.census.rows.weight;
  Matrix held_out(lambdas.size(), options.folds);
  Vector shares(options.folds);
  parallel_for(options.folds, options.path.threads, [&](Index fold, Index /*worker*/) {
    const auto part = [&](bool inside) {
      std::vector<double> weights;
      for (Index row = 0; row < y.size(); ++row)
        weights.push_back(folds[row] >= 0 && (folds[row] == fold) == inside ? problem.data.y.weight(row) : 0);
      return read_data(design, y.weighted(std::move(weights)), x);
    };
    const Dataset training = part(false);
    const Dataset test = part(true);
    shares[fold] = test.census.rows.weight / total;
    PathFollower follower(design, training);
    Engine engine(design, test);
    Evaluation at;
    for (Index i = 0; i < lambdas.size(); ++i) {
      // The penalty stands against a sum over rows, so fewer rows get less of it.
      engine.evaluate(follower.advance(lambdas[i] * (1 - shares[fold])).phi, Derivatives::none, 1, at);
      held_out(i, fold) = std::isfinite(at.value) ? at.value : -infinity;
    }
  });

  result.log_likelihood = result.standard_error = filled(lambdas.size());
  Vector& sums = result.log_likelihood;
  for (Index i = 0; i < lambdas.size(); ++i) {
    double variance = 0;
    for (Index fold = 0; fold < options.folds; ++fold) sums[i] += held_out(i, fold);
    for (Index fold = 0; fold < options.folds; ++fold)
      variance += shares[fold] * std::pow(held_out(i, fold) / shares[fold] - sums[i], 2);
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

} // namespace detail

/// Follows the penalty's path without each fold in turn, and scores that fold. Supports and levels come from all rows.
template <class Error, class... Parts>
CrossValidation cross_validate(const Model<Error, Parts...>& model, const Response& y, const Covariates& x,
                               const CrossValidationOptions& options = {}) {
  return detail::cross_validate(design_of(model), y, x, options);
}

} // namespace mlt
