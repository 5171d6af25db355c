/// \file
/// The choice of a penalty by held-out log-likelihood.
#pragma once

#include <mlt/inference/penalty_path.hpp>

namespace mlt {

/// Options of `cross_validate`.
struct CrossValidationOptions {
  Index folds = 10;       ///< How many parts the rows are dealt into.
  std::uint64_t seed = 1; ///< The seed of the random assignment to folds.
  /// Rows with the same entry stay in one fold: the spells of one subject, say. Without them, a row of frequency f
  /// is dealt as f rows.
  std::optional<Column> groups{};
  PathOptions path{}; ///< The values of λ, and the threads, which take a fold each.
};

/// What `cross_validate` returns.
struct CrossValidation {
  PenaltyPath path;      ///< On all rows.
  Vector log_likelihood; ///< For each λ, the held-out log-likelihood summed over the folds.
  Vector standard_error; ///< The standard error of that sum, from the spread between the folds. It is ∞ where the sum
                         ///< is −∞.
  std::size_t best;      ///< The place in the path with the highest sum.
  std::size_t sparsest;  ///< The first place within one standard error of that.
};

namespace detail {

CrossValidation cross_validate(ModelSpec spec, const Response& y, const Covariates& x,
                               const CrossValidationOptions& options);

} // namespace detail

/// Follows the penalty's path without each fold in turn, and scores that fold. Supports and levels come from all rows.
template <class Error, class... Parts>
CrossValidation cross_validate(const Model<Error, Parts...>& model, const Response& y, const Covariates& x,
                               const CrossValidationOptions& options = {}) {
  return detail::cross_validate(spec_of(model), y, x, options);
}

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/inference/selection/cross_validation_inl.hpp>
#endif
