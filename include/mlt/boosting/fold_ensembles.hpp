/// \file
/// One ensemble for each fold, grown in step on the rows of the other folds.
#pragma once

#include <mlt/boosting/ensemble.hpp>
#include <mlt/boosting/row_losses.hpp>

namespace mlt::detail {

class FoldEnsembles {
public:
  /// A state to which `go_back` can return the ensembles.
  struct Mark {
    Index trees;
    std::vector<Vector> predictions;
  };

  /// `starts` has the curves of each fold, or is empty. The table and the rows must outlive it.
  FoldEnsembles(const FeatureTable& table, const TrainingRows& rows, std::vector<Ensemble> starts)
      : table_(&table), rows_(&rows), ensembles_(std::move(starts)) {
    ensembles_.resize(rows.folds);
    for (const Ensemble& own : ensembles_) predictions_.push_back(own(table.values));
  }

  /// The number of trees in each fold.
  Index trees() const { return std::ssize(ensembles_[0].trees); }

  /// For each row, the prediction of the ensemble that has not seen it.
  Vector out_of_fold() const {
    Vector result(rows_->size());
    for (Index i = 0; i < result.size(); ++i) result[i] = predictions_[rows_->fold_of[i]][i];
    return result;
  }

  void multiply(double factor) {
    for (Ensemble& own : ensembles_) own.multiply(factor);
    for (Vector& own : predictions_) own *= factor;
  }

  /// Adds `count` trees to each fold. The losses are functions of a change from `origin`.
  void grow(Index count, const TreeSettings& settings, const RowLosses& losses, const Vector& origin,
            MakeGrower make_grower, int threads, std::mt19937_64& engine) {
    std::vector<std::uint32_t> seeds(rows_->folds);
    for (std::uint32_t& seed : seeds) seed = static_cast<std::uint32_t>(engine() >> 33U); // XGBoost's seed is signed.
    growers_.resize(threads);
    parallel_for(rows_->folds, threads, [&](Index fold, Index worker) {
      if (!growers_[worker]) growers_[worker] = make_grower(*table_);
      const Vector change = predictions_[fold] - origin;
      const auto differentiate = [&](const Vector& sums, RowSlopes& slopes) {
        losses.differentiate(change + sums, fold, slopes);
      };
      GrownTrees grown = growers_[worker]->grow({settings, count, seeds[fold], differentiate});
      predictions_[fold] += grown.sums;
      std::ranges::move(grown.trees, std::back_inserter(ensembles_[fold].trees));
    });
  }

  Mark mark() const { return {trees(), predictions_}; }

  void go_back(Mark mark) {
    for (Ensemble& own : ensembles_) own.trees.resize(mark.trees);
    predictions_ = std::move(mark.predictions);
  }

  /// The mean of the folds, which predicts for new rows.
  Ensemble mean() && {
    Ensemble result;
    for (Ensemble& own : ensembles_) result.add(std::move(own));
    result.multiply(1 / static_cast<double>(rows_->folds));
    return result;
  }

private:
  const FeatureTable* table_;
  const TrainingRows* rows_;
  std::vector<Ensemble> ensembles_;
  std::vector<Vector> predictions_;                  // Those of each fold's ensemble, for all rows.
  std::vector<std::unique_ptr<TreeGrower>> growers_; // By thread.
};

} // namespace mlt::detail
