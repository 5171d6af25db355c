/// \file
/// The rows that a boosted model learns from, with their folds.
#pragma once

#include <mlt/boosting/options.hpp>
#include <mlt/design/dataset.hpp>
#include <mlt/inference/selection/folds.hpp>

namespace mlt::detail {

/// Only the rows that count are here. Their places in these lists index all vectors and matrices of the training.
struct TrainingRows {
  std::vector<Index> rows;     ///< Their numbers in the user's data.
  std::vector<Index> place_of; ///< The reverse, which is `none` for a row that does not count.
  std::vector<Index> fold_of;
  Vector weights;
  Index folds;
  double unit; ///< The weight that stands for one observation. It is 1 for whole frequencies.

  TrainingRows(const Dataset& data, const BoostingOptions& options)
      : place_of(data.y.size(), none), folds(options.folds), unit(response_variable(data).dispersion()) {
    std::vector<double> own_weights;
    for (Index row = 0; row < data.y.size(); ++row) {
      if (!data.y.counts(row)) continue;
      place_of[row] = std::ssize(rows);
      rows.push_back(row);
      own_weights.push_back(data.y.weight(row));
    }
    weights = to_vector(own_weights);
    // A row stays whole, whatever its frequency, so that it has one out-of-fold prediction.
    const Groups groups(data.y, options.groups.value_or(place_of), "groups");
    if (groups.count < folds)
      refuse({"'folds' is ", folds, ", but there are only ", groups.count, options.groups ? " groups" : " rows"});
    fold_of.resize(rows.size());
    for (Index fold = 0; const Fold& own : Dealer(data.y, groups, folds, options.seed).deal()) {
      for (const HeldOut& held : own) fold_of[place_of[held.row]] = fold;
      ++fold;
    }
  }

  Index size() const { return std::ssize(rows); }

  double mean(const Vector& values) const { return dot(weights, values) / weights.sum(); }

  /// A column of the user's length, which has 0 in the rows that do not count.
  Column as_column(const Vector& values) const {
    std::vector<double> all(place_of.size());
    for (Index i = 0; i < size(); ++i) all[rows[i]] = values[i];
    return all;
  }
};

} // namespace mlt::detail
