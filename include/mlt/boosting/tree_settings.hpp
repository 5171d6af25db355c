/// \file
/// Checks the options of a boosted fit, and fills in those that were left open.
#pragma once

#include <mlt/boosting/options.hpp>
#include <mlt/boosting/tree.hpp>
#include <mlt/core/parallel.hpp>

namespace mlt::detail {

/// See `TreeOptions`.
struct TreeSettings {
  double learning_rate;
  int leaves;
  double min_leaf_rows;
  double ridge;
  double row_share;
  double column_share;
};

/// Larger trees pay only with more rows. Halving or doubling a figure changed the held-out log-likelihood of
/// four small benchmark tables by about as much as another seed does.
inline TreeSettings default_shift_trees(Index rows) {
  return {0.08, static_cast<int>(std::clamp<Index>(rows / 30, 8, 31)), 3, 1, 0.7, 0.5};
}

/// One row says far less about a spread than about a location, so these trees are smaller and their leaves larger.
inline TreeSettings default_dispersion_trees(Index rows) {
  return {0.03, static_cast<int>(std::clamp<Index>(rows / 300, 8, 12)), 8, 10, 0.7, 0.5};
}

inline TreeSettings overridden(const TreeSettings& defaults, const TreeOptions& given) {
  return {given.learning_rate.value_or(defaults.learning_rate), given.leaves.value_or(defaults.leaves),
          given.min_leaf_rows.value_or(defaults.min_leaf_rows), given.ridge.value_or(defaults.ridge),
          given.row_share.value_or(defaults.row_share),         given.column_share.value_or(defaults.column_share)};
}

inline void check_boosting_options(const BoostingOptions& options) {
  constexpr double many = 1e6; // XGBoost takes its numbers in single precision.
  const auto check = [](const std::string& name, double value, Interval range) {
    if (!(value >= range.lower && value <= range.upper))
      refuse({"the option '", name, "' is ", value, ": give a number from ", range.lower, " to ", range.upper});
  };
  check_threads(options.threads);
  check("folds", static_cast<double>(options.folds), {2, 100});
  check("max_trees", static_cast<double>(options.max_trees), {0, many});
  check("patience", static_cast<double>(options.patience), {1, many});
  check("bins", options.bins, {2, 65536});
  check("min_label_rows", options.min_label_rows, {0, many});
  for (const auto& [part, own] : {std::pair{"shift.", &options.shift}, std::pair{"dispersion.", &options.dispersion}}) {
    const TreeSettings settings = overridden(default_shift_trees(0), *own);
    check(text({part, "trees"}), static_cast<double>(own->trees.value_or(0)), {0, many});
    check(text({part, "learning_rate"}), settings.learning_rate, {1 / many, 1});
    check(text({part, "leaves"}), settings.leaves, {2, Tree::max_leaves});
    check(text({part, "min_leaf_rows"}), settings.min_leaf_rows, {0.01, many});
    check(text({part, "ridge"}), settings.ridge, {0, many});
    check(text({part, "row_share"}), settings.row_share, {0.01, 1});
    check(text({part, "column_share"}), settings.column_share, {0.01, 1});
  }
}

} // namespace mlt::detail
