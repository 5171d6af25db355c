/// \file
/// The variance of the scores of several models on the same rows.
#pragma once

#include <mlt/data/groups.hpp>
#include <mlt/fit/covariance/covariance.hpp>
#include <mlt/fit/covariance/score_variance.hpp>
#include <mlt/fit/state.hpp>

namespace mlt::detail {

/// Sums the scores of each independent unit, which may come in any order. The rows and the groups must outlive it.
class StackedScores {
public:
  /// Without `clusters` the units are the rows.
  StackedScores(Index size, Index rows, const Groups* clusters)
      : size_(size), clusters_(clusters), scores_(clusters != nullptr ? clusters->count : rows), weights_(rows),
        copies_(rows, 1) {
    if (clusters != nullptr && clusters->count < 2)
      refuse<Undetermined>({"'clusters' is constant: a cluster-robust covariance needs many clusters"});
  }

  /// The row's weighted score by one coefficient.
  void add(const Observations& y, Index row, SparseEntry score) {
    weights_[row] = y.weight(row), copies_[row] = y.frequency(row);
    std::vector<SparseEntry>& own = scores_[clusters_ != nullptr ? clusters_->of_row[row] : row];
    if (std::ssize(own) >= 2 * size_) own = sparse(dense(own, size_).data(), size_);
    own.push_back(score);
  }

  /// The variance for the fit that has this record. It is centred for clusters and under sampling weights, as that of
  /// one model is.
  Meat finish(const FitRecord& record) const {
    std::vector<double> totals = clusters_ != nullptr ? std::vector<double>(scores_.size()) : weights_;
    for (Index row = 0; clusters_ != nullptr && row < std::ssize(weights_); ++row)
      if (weights_[row] > 0) totals[clusters_->of_row[row]] += weights_[row];
    ScoreVariance variance(pattern());
    for (std::size_t unit = 0; unit < scores_.size(); ++unit)
      if (totals[unit] > 0)
        variance.add(scores_[unit], totals[unit],
                     clusters_ != nullptr ? clusters_->copies(static_cast<Index>(unit)) : copies_[unit]);
    return clusters_ != nullptr || record.sampling ? std::move(variance).centred(solo())
                                                   : std::move(variance).uncentred();
  }

private:
  /// A dense one, unless the scores take less memory than their matrix, as those of nonparametric baselines do. With a
  /// diagonal pattern, the variance keeps the scores themselves.
  std::shared_ptr<const Pattern> pattern() const {
    Index entries = 0;
    for (const std::vector<SparseEntry>& own : scores_) entries += std::ssize(own);
    std::vector<Index> diagonal(4 * entries < size_ * size_ ? size_ : 0);
    std::iota(diagonal.begin(), diagonal.end(), 0);
    return widened(std::make_shared<const Pattern>(size_, std::move(diagonal)));
  }

  Index size_;
  const Groups* clusters_;
  std::vector<std::vector<SparseEntry>> scores_;
  std::vector<double> weights_; // By row.
  std::vector<double> copies_;
};

} // namespace mlt::detail
