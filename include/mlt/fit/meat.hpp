/// \file
/// The variance of the score, which is the middle of a sandwich covariance.
#pragma once

#include <mlt/likelihood/by_row.hpp>

namespace mlt::detail {

/// Sums over independent units, which are rows or clusters.
class Meat {
public:
  explicit Meat(Index size) : products_(size), score_(filled(size)), sums_(filled(2 * size + 2)) {}

  /// `copies` equal units with these totals between them. The entries of the score lie `stride` apart.
  void add(const double* score, Index stride, double weight, double copies) {
    const Index size = score_.size();
    for (Index j = 0; j < size; ++j) {
      score_[j] = score[j * stride];
      if (score_[j] != 0) add_multiple(products_.row(j), score_[j] / copies, score_.data(), j + 1);
    }
    add_multiple(sums_.data(), 1, score_.data(), size);
    add_multiple(sums_.data() + size, weight / copies, score_.data(), size);
    sums_[2 * size] += weight;
    sums_[2 * size + 1] += weight * weight / copies;
  }

  /// Σ u uᵀ over the units' scores u.
  Skyline uncentred() && { return std::move(products_); }

  /// The same over the team, with each unit's share of the total score taken from u. That total is not 0 where a
  /// constraint binds. It is the same in every sample, and would count as variance, the more so the larger the units.
  Skyline centred(const Team& team) && {
    const Index size = score_.size();
    team.sum(products_.entries().data(), products_.entries().size());
    team.sum(sums_.data(), sums_.size());
    const double* const total = sums_.data();
    const double* const weighted = total + size;
    const double weight = sums_[2 * size];
    for (Index j = 0; j < size; ++j) {
      const double mean = total[j] / weight;
      add_multiple(products_.row(j), -mean, weighted, j + 1);
      add_multiple(products_.row(j), (mean * sums_[2 * size + 1] - weighted[j]) / weight, total, j + 1);
    }
    return std::move(products_);
  }

private:
  Skyline products_;
  Vector score_;
  Vector sums_; // Of u, of w u, of w and of w².
};

/// Calls `use(row, score, stride)` with the weighted score of each row that counts.
inline void for_each_score(const Design& design, const Dataset& data, const Vector& phi,
                           FunctionRef<void(Index, const double*, Index)> use) {
  Engine engine(design, data);
  for_each_score_block(engine, phi, [&](Index first_row, const Matrix& block) {
    for (Index i = 0; i < block.rows(); ++i)
      if (data.y.counts(first_row + i)) use(first_row + i, &block(i, 0), block.rows());
  });
}

/// A row of frequency f stands for f independent rows.
inline Meat meat_of_rows(const Design& design, const Dataset& data, const Vector& phi) {
  Meat meat(design.size);
  for_each_score(design, data, phi, [&](Index row, const double* score, Index stride) {
    meat.add(score, stride, data.y.weight(row), data.y.frequency(row));
  });
  return meat;
}

} // namespace mlt::detail
