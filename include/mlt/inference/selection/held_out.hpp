/// \file
/// The log-likelihood of one fold along a path that was fitted without it.
#pragma once

#include <mlt/inference/selection/folds.hpp>
#include <mlt/inference/selection/path_follower.hpp>

namespace mlt::detail {

/// A fold may hold the only rows at an end of the range, or with a level. Without them h is astray there, or has no
/// maximum, and their score would say nothing about λ but drown all that does. Such a fold is scored with the shift
/// from the other rows, and the other coefficients from all rows given that shift.
class FoldScorer {
public:
  FoldScorer(const Problem& problem, const PenaltyPath& path, const Response& y, const Covariates& x, const Fold& fold)
      : design_(*problem.design), all_(problem.data), path_(path), y_(y), x_(x), fold_(fold), test_(part(0, 1)) {}

  /// The fold's share of the total weight.
  double share() const { return test_.census.rows.weight / all_.census.rows.weight; }

  /// For each λ.
  Vector scores() const {
    std::vector<Vector> trained;
    try {
      trained = train(0);
    } catch (const FitFailure&) {
      return score(completed(train(faint)));
    }
    return score(has_sound_baselines(trained) ? trained : completed(trained));
  }

private:
  static constexpr double faint = 1e-3; // A weight that keeps a maximum finite, and hardly moves the shift.
  static constexpr double least_likelihood =
      0.1; // A held-out row needs this share of its likelihood under the baseline of all rows.

  /// The rows with their weights multiplied by one factor outside the fold, and by another inside it.
  Dataset part(double outside, double inside) const {
    std::vector<double> weights(static_cast<std::size_t>(y_.size()));
    double* const frequency = weights.data();
    for (Index row = 0; row < y_.size(); ++row)
      frequency[row] = all_.y.counts(row) ? outside * all_.y.frequency(row) : 0;
    for (const auto& [row, held] : fold_) frequency[row] = std::lerp(outside, inside, held) * all_.y.frequency(row);
    return read_data(design_, y_.weighted(std::move(weights)), x_);
  }

  std::vector<Vector> train(double inside) const {
    const Dataset training = part(1, inside);
    PathFollower follower(design_, training, smoothing());
    std::vector<Vector> result;
    // The penalty stands against a sum over rows, so fewer rows get less of it.
    for (const double lambda : path_.lambdas) result.push_back(follower.advance(lambda * (1 - share())).phi);
    return result;
  }

  Vector score(const std::vector<Vector>& coefficients) const {
    Engine engine(design_, test_);
    Evaluation at;
    Vector result(coefficients.size());
    for (Index i = 0; i < result.size(); ++i) {
      engine.evaluate(coefficients[i], Derivatives::value, 1, at);
      result[i] = std::isfinite(at.value) ? at.value : -infinity;
    }
    return result;
  }

  const SmoothingParameters& smoothing() const { return parameters_of(path_.fits[0]).smoothing; }
  const Vector& fitted(Index i) const { return parameters_of(path_.fits[i]).phi; }

  /// Whether no row of the fold is far less likely under the trained baseline than under that of all rows.
  bool has_sound_baselines(const std::vector<Vector>& trained) const {
    const DesignTerm& shift = *design_.find(Role::shift);
    Engine engine(design_, test_, test_.segments);
    for (Index i = 0; i < std::ssize(trained); ++i) {
      Vector joined = fitted(i);
      std::copy_n(trained[i].data() + shift.first, shift.size(), joined.data() + shift.first);
      const Vector without = row_log_likelihoods(engine, trained[i]);
      const Vector with = row_log_likelihoods(engine, joined);
      for (const auto& [row, held] : fold_)
        if (!(without[row] - with[row] >= test_.y.weight(row) * log(least_likelihood))) return false;
    }
    return true;
  }

  /// Keeps each shift, and fits the other coefficients to all rows.
  std::vector<Vector> completed(std::vector<Vector> trained) const {
    const DesignTerm& shift = *design_.find(Role::shift);
    Estimator estimator(design_, all_, with_estimated_penalties(given_penalty(design_, {}, 0), design_, smoothing()));
    std::vector<LinearConstraint>& constraints = estimator.constraints.listed;
    const Index first_pin = std::ssize(constraints);
    for (Index k = 0; k < shift.size(); ++k) constraints.push_back({{{shift.first + k, 1.0}}, 0, true});
    Evaluation loss; // Its Hessian is handed on from one λ to the next.
    for (Index i = 0; i < std::ssize(trained); ++i) {
      Vector phi = fitted(i);
      for (Index k = 0; k < shift.size(); ++k)
        phi[shift.first + k] = constraints[first_pin + k].bound = trained[i][shift.first + k];
      estimator.engine().evaluate(phi, loss.gradient.size() == 0 ? Derivatives::hessian : Derivatives::gradient, -1,
                                  loss);
      std::optional<Optimum> optimum = estimator.maximise_from(std::move(phi), &loss);
      if (!optimum || optimum->convergence.status != Status::converged) optimum = estimator.maximise();
      if (optimum->convergence.status != Status::converged) throw FitFailure(optimum->convergence);
      trained[i] = std::move(optimum->phi);
      loss = std::move(optimum->loss);
    }
    return trained;
  }

  const Design& design_;
  const Dataset& all_;
  const PenaltyPath& path_;
  const Response& y_;
  const Covariates& x_;
  const Fold& fold_;
  Dataset test_;
};

} // namespace mlt::detail
