/// \file
/// The rows that a boosted model learns from, with their folds.
#pragma once

#include <mlt/boosting/dealt_data.hpp>
#include <mlt/design/dataset.hpp>

namespace mlt::detail {

/// Only the rows that count are here. Their places in these lists index all vectors and matrices of the training.
struct TrainingRows {
  std::vector<Index> rows;     ///< Their numbers in the dealt data.
  std::vector<Index> place_of; ///< The reverse, which is `none` for a row that does not count.
  std::vector<Index> fold_of;
  Vector weights;
  Index folds;
  double unit;             ///< The weight that stands for one observation. It is 1 for whole frequencies.
  double observations = 0; ///< The sum of the frequencies, each at least 1.

  /// `given` is the data before the deal.
  TrainingRows(const Dataset& given, const DealtData& dealt, Index fold_count)
      : place_of(dealt.y.size(), none), folds(fold_count), unit(response_variable(given).dispersion()) {
    const Observations y(dealt.y, given.y.space());
    std::vector<double> own_weights;
    for (Index row = 0; row < y.size(); ++row) {
      if (dealt.fold_of[row] == none) continue;
      place_of[row] = std::ssize(rows);
      rows.push_back(row);
      fold_of.push_back(dealt.fold_of[row]);
      own_weights.push_back(y.weight(row));
      observations += max(y.frequency(row), 1);
    }
    weights = to_vector(own_weights);
  }

  Index size() const { return std::ssize(rows); }

  double mean(const Vector& values) const { return dot(weights, values) / weights.sum(); }

  /// A column as long as the dealt data, which has 0 in the rows that do not count.
  Column as_column(const Vector& values) const {
    std::vector<double> all(place_of.size());
    for (Index i = 0; i < size(); ++i) all[rows[i]] = values[i];
    return all;
  }
};

} // namespace mlt::detail
