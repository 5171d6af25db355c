/// \file
/// The loss of each row as a function of one predictor, with all else held at an outer fit.
#pragma once

#include <mlt/boosting/outer_model.hpp>
#include <mlt/boosting/tree_grower.hpp>
#include <mlt/design/read_data.hpp>
#include <mlt/likelihood/engine.hpp>

namespace mlt::detail {

/// The loss is minus the log-likelihood, up to a constant. It comes from the model's own chain of row likelihoods, so
/// trees work with every kind of censoring and truncation, and with components such as a cured share.
class RowLosses {
public:
  /// `x` has the columns of the fit. The rows must outlive it.
  RowLosses(const Fit& fit, BoostedPart part, const Response& y, const Covariates& x, const TrainingRows& rows)
      : design_(parameters_of(fit).design), likelihood_(row_likelihood_of(*design_)), rows_(rows),
        predictor_(part == BoostedPart::shift ? Predictor::value
                                              : design_->predictor_of(design_->term_of(Dispersion::key))),
        sign_(part == BoostedPart::shift && design_->settings.sign == Sign::minus ? -1 : 1) {
    const Dataset data = read_data(*design_, y, x);
    Engine(*design_, data).visit_predictors(parameters_of(fit).phi, [&](const Predictors& at) { keep(at); });
    const Losses own = at(filled(rows.size()));
    // The squared scores and the curvatures estimate the same information if the model is right. The larger sum gives
    // the safer steps.
    const double squares = (own.first.array().square() / rows.weights.array()).sum();
    information_ = max(max(own.second.sum(), squares) / rows.weights.sum(), 1e-12);
  }

  /// The sum over all rows, if their predictions change by these amounts.
  double total(const Vector& change) const { return at(change).total; }

  /// Writes what a tree should fit, in units of the information of an average observation. The rows of one fold are
  /// left out.
  void differentiate(const Vector& change, Index held_out, RowSlopes& slopes) const {
    // One observation counts for at most so many average ones, since XGBoost's single precision could overflow.
    constexpr double most_rows = 1e6;
    const Losses own = at(change);
    for (Index i = 0; i < rows_.size(); ++i) {
      // The curvature of one row may be 0 or negative, and its mean with that of an average row is safe.
      const double second = (max(own.second[i], 0) / information_ + rows_.weights[i]) / 2;
      const double first = own.first[i] / information_;
      const double factor = min(most_rows * rows_.weights[i] / max(second, abs(first)), 1) / rows_.unit;
      const bool counts = rows_.fold_of[i] != held_out && std::isfinite(own.first[i] + own.second[i]);
      slopes.first[i] = counts ? static_cast<float>(factor * first) : 0;
      slopes.second[i] = counts ? static_cast<float>(factor * second) : 0;
    }
  }

private:
  /// A tile's rows at the outer fit.
  struct Batch {
    RowKind kind;
    RowList rows;
    Lane weight;
    Lane z;
    Lane delta;
    Lane anchor;
    std::vector<Lane> outside;
    std::vector<Lane> known;
  };

  struct Losses {
    double total;
    Vector first;
    Vector second;
  };

  void keep(const Predictors& at) {
    const Tile& tile = at.tile();
    batches_.push_back({tile.kind,
                        tile.rows,
                        tile.weight,
                        at.z(),
                        at.delta(),
                        tile.anchor,
                        {at.outside(), at.outside() + at.layout().outside},
                        tile.known});
  }

  Losses at(const Vector& change) const {
    Losses result{0, filled(rows_.size()), filled(rows_.size())};
    LocalLanes local(design_->layout);
    for (const Batch& batch : batches_) {
      Lane z = batch.z;
      std::vector<Lane> outside = batch.outside;
      Lane& moved = predictor_ == Predictor::value ? z : outside[number_of(predictor_) - number_of(Predictor::outside)];
      for (Index i = 0; i < batch.rows.padded; ++i) moved[i] += sign_ * change[rows_.place_of[batch.rows[i]]];
      likelihood_->evaluate(
          {batch.kind, batch.rows.padded, z, batch.delta, batch.anchor, outside.data(), batch.known.data()}, local);
      for (Index i = 0; i < batch.rows.count; ++i) {
        const Index place = rows_.place_of[batch.rows[i]];
        result.total -= batch.weight[i] * local.value[i];
        result.first[place] -= batch.weight[i] * sign_ * local.first[predictor_][i];
        result.second[place] -= batch.weight[i] * local.second(predictor_, predictor_)[i];
      }
    }
    return result;
  }

  std::shared_ptr<const Design> design_;
  std::shared_ptr<const RowLikelihood> likelihood_;
  const TrainingRows& rows_;
  Predictor predictor_;
  double sign_;
  double information_ = 1; // For each unit of weight.
  std::vector<Batch> batches_;
};

} // namespace mlt::detail
