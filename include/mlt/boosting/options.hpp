/// \file
/// The choices of a boosted model. Each has a default that needs no tuning.
#pragma once

#include <mlt/data/column.hpp>

#include <cstdint>
#include <functional>
#include <optional>

namespace mlt {

/// The model from which the trees start, and whose remaining error they learn.
enum class BoostingStart {
  additive, ///< A smooth curve for each numeric covariate, and an effect for each label.
  linear,   ///< A straight line in place of each curve.
  constant, ///< No effect of any covariate.
};

/// How the shift or the dispersion is learnt. What is left open depends on the data.
struct TreeOptions {
  std::optional<bool> is_learnt{};       ///< If it is false, this part does not depend on the covariates at all.
  std::optional<Index> trees{};          ///< The trees of each fold. By default, cross-validation chooses them.
  std::optional<double> learning_rate{}; ///< The share of a full Newton step that each tree takes.
  std::optional<int> leaves{};           ///< The most leaves of a tree.
  std::optional<double> min_leaf_rows{}; ///< The least information in a leaf, in units of an average row's.
  std::optional<double> ridge{};         ///< Each leaf is shrunk as if it had so many more rows with no effect.
  std::optional<double> row_share{};     ///< The share of the rows that each tree sees.
  std::optional<double> column_share{};  ///< The share of the covariates that each split may choose from.
  std::optional<BoostingStart> start{};  ///< What the first tree starts from. By default it is additive, if that helps.
};

/// The state of a running boosted fit.
struct BoostingProgress {
  Index shift_trees = 0;      ///< The trees that each fold has grown for the shift so far.
  Index dispersion_trees = 0; ///< The same for the dispersion.
  double log_likelihood = 0;  ///< The best out-of-fold log-likelihood so far. It is −∞ before there is any.
};

/// Options of a boosted fit.
struct BoostingOptions {
  int threads = 1;        ///< Each grows the trees of a fold. The result has the same bits for any number.
  std::uint64_t seed = 1; ///< The seed of the folds, and of the rows and columns that each tree sees.
  Index folds = 5;        ///< How many parts the rows are dealt into.
  /// Rows with the same entry stay in one fold, as the rows of one subject must.
  std::optional<Column> groups{};
  TreeOptions shift{};       ///< For the shift m(x).
  TreeOptions dispersion{};  ///< For the logarithm s(x) of the spread.
  Index max_trees = 3000;    ///< Cross-validation gives each fold at most so many trees for each of the two.
  Index patience = 50;       ///< Boosting stops once so many trees have not improved the out-of-fold likelihood.
  int bins = 256;            ///< A numeric covariate is cut into at most so many ranges, between which trees split.
  double min_label_rows = 5; ///< A label with fewer rows counts as missing, as an unknown label does.
  /// Called on the calling thread after every ten trees, and between other steps. Returning false cancels the fit.
  std::function<bool(const BoostingProgress&)> progress{};
};

} // namespace mlt
