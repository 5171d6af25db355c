/// \file
/// The weights of the automatic penalties, by marginal likelihood.
#pragma once

#include <mlt/fit/estimation/degrees_of_freedom.hpp>
#include <mlt/smoothing/event_information.hpp>
#include <mlt/smoothing/penalty_rank.hpp>

namespace mlt::detail {

/// Adds the penalties `all` at some smoothing parameters.
inline StandardisedPenalty with_roughness(StandardisedPenalty penalty, const std::vector<Roughness>& all,
                                          const std::vector<double>& parameters) {
  for (std::size_t j = 0; j < parameters.size(); ++j) {
    const double root = std::sqrt(parameters[j]);
    penalty.targets.resize(penalty.squares.size());
    for (const double target : all[j].targets) penalty.targets.push_back(root * target);
    for (const SparseRow& row : all[j].rows) add_multiple(penalty.squares.emplace_back(), root, row);
    penalty.automatic += std::ssize(all[j].rows);
  }
  return penalty;
}

/// The search seeks the fixed point of Wood and Fasiolo's (2017) update: each penalty λ φᵀSφ equals the degrees of
/// freedom that its surface uses beyond a line. The update runs to its end on the quadratic model of the likelihood,
/// which needs no rows. So only a few fits see the data, each from the one before.
class SmoothnessSearch {
public:
  /// The search adds the penalties that it finds to the estimator's.
  explicit SmoothnessSearch(Estimator& estimator)
      : design_(estimator.engine().design()), estimator_(estimator), given_(estimator.penalty),
        all_(roughness_of(design_)), ranks_(all_),
        dispersion_(response_variable(estimator.engine().data()).dispersion()),
        is_concave_(has_concave_likelihood(design_, estimator.engine().data())) {
    estimator.max_residual = 1e-4; // The update takes the score to be 0.
    estimator.advice = "Try fewer terms, or a simpler basis";
  }

  /// `start` may be null.
  Optimum run(const Estimates* start) {
    for (const Roughness& own : all_) current_.push_back(first_weight_of(own) * dispersion_);
    if (start != nullptr) current_ = start->smoothing.values;
    for (std::size_t j = 0; j < all_.size(); ++j)
      current_[j] = all_[j].weight.value_or(max(current_[j], all_[j].least * dispersion_));
    const bool is_staged = start == nullptr && std::ranges::any_of(all_, &Roughness::may_vanish);
    Optimum best = is_staged ? fit_in_two_stages() : fit(start != nullptr ? &start->phi : nullptr, nullptr);
    iterate(best, least_step);
    estimator_.penalty = with_roughness(given_, all_, current_);
    estimator_.penalty.smoothing = named_parameters(all_, current_, dispersion_);
    return best;
  }

private:
  static constexpr double first_weight = 10; // Every roughness is free of units.
  static constexpr Interval weight_range{1e-12, 1e12};
  /// A share of the weights. Unless the likelihood is concave, its information is checked down to there, and so one
  /// round lowers no weight further.
  static constexpr double faint = 0.01;
  static constexpr int max_rounds = 60;
  static constexpr double tolerance = 0.01;  // In degrees of freedom.
  static constexpr double least_step = 0.02; // In a log weight. It changes the degrees of freedom by about 0.5%.

  /// A smooth that has grown is meant to bend within a few spans. At the usual first weight it could not, and the
  /// search would end at a straight line. The roughness of a wave grows with the fourth power of its frequency.
  double first_weight_of(const Roughness& roughness) const {
    constexpr double usual_size = 20;
    if (roughness.is_added() || design_.terms[roughness.surface.term].basis) return first_weight;
    return first_weight * std::pow(min(usual_size / static_cast<double>(roughness.basis->size()), 1), 4);
  }

  /// Fits again and again with better smoothing parameters, until none changes its logarithm by `accuracy`.
  void iterate(Optimum& best, double accuracy) {
    std::vector<double> steps(all_.size()); // The last ones, in the logarithms of the weights.
    std::vector<double> reaches(all_.size(), infinity);
    int failures = 0;
    for (int round = 0; best.convergence.status == Status::converged; ++round) {
      std::vector<double> weights = next_weights(best, steps, reaches, accuracy);
      if (weights == current_) break;
      if (round == max_rounds) {
        best.convergence.status = Status::not_converged;
        best.convergence.message =
            text({"the fit did not converge: its smoothing parameters had not converged after ", max_rounds,
                  " rounds. Try fewer automatic terms, or a fixed basis such as mlt::BSpline"});
        break;
      }
      std::swap(weights, current_);
      Optimum next = fit(&best.phi, &best.loss);
      next.convergence.iterations = best.convergence.iterations += next.convergence.iterations;
      if (next.convergence.status == Status::converged || next.convergence.status == Status::cancelled ||
          ++failures > 2) {
        best = std::move(next);
        continue;
      }
      // A concave likelihood has a maximum at all weights if it has at some. So the search may just have lost its way.
      current_ = std::move(weights);
      reaches.assign(all_.size(), max(max(-std::ranges::min(steps), std::ranges::max(steps)) / 2, 2 * least_step));
    }
  }

  /// While the other smooths are too stiff, a smooth of the spread would take their misfit for a larger spread, and
  /// could stay at that local maximum. So it is held at 0 until they have roughly settled.
  Optimum fit_in_two_stages() {
    for (std::size_t j = 0; j < all_.size(); ++j)
      if (all_[j].may_vanish()) all_[j].weight = current_[j] = most_shrinkage();
    Optimum first = fit(nullptr, nullptr);
    iterate(first, 1);
    for (std::size_t j = 0; j < all_.size(); ++j)
      if (all_[j].may_vanish()) all_[j].weight.reset(), current_[j] = all_[j].released_weight * dispersion_;
    if (first.convergence.status != Status::converged) return first;
    Optimum second = fit(&first.phi, &first.loss);
    second.convergence.iterations += first.convergence.iterations;
    return second;
  }

  /// The weights for the next fit, which are the present ones if the search has converged. Constraints that come and
  /// go can leave no exact fixed point. So a weight that turns back may go only half as far, which brackets the jump.
  std::vector<double> next_weights(const Optimum& at, std::vector<double>& steps, std::vector<double>& reaches,
                                   double accuracy) const {
    std::vector<double> weights = improved(at, 3 * tolerance);
    bool is_bracketed = true;
    for (std::size_t j = 0; j < weights.size(); ++j) {
      const double wanted = log(weights[j] / current_[j]);
      if (wanted * steps[j] < 0) reaches[j] = abs(steps[j]) / 2;
      else if (abs(wanted) > reaches[j]) reaches[j] *= 1.2; // The other weights may have moved its fixed point.
      steps[j] = std::clamp(wanted, -reaches[j], reaches[j]);
      weights[j] = current_[j] * exp(steps[j]);
      is_bracketed = is_bracketed && abs(steps[j]) < accuracy;
    }
    if (is_bracketed) weights = current_;
    agree(*estimator_.engine().data().workers.communicator, weights);
    return weights;
  }

  Optimum fit(const Vector* start, const Evaluation* loss) {
    estimator_.penalty = with_roughness(given_, all_, current_);
    std::optional<Optimum> optimum = start != nullptr ? estimator_.maximise_from(*start, loss) : std::nullopt;
    if (!optimum || optimum->convergence.status == Status::not_converged) optimum = estimator_.maximise();

    if (std::exchange(optimum->stale_hessian, false))
      estimator_.engine().evaluate(optimum->phi, Derivatives::hessian, -1, optimum->loss);
    if (optimum->convergence.status != Status::converged) return std::move(*optimum);
    is_indefinite_ = is_indefinite_ || has_indefinite_information(*optimum);
    if (is_indefinite_)
      optimum->definite_information =
          event_information(design_, estimator_.engine().data(), optimum->phi, optimum->loss.hessian.shared_pattern());
    return std::move(*optimum);
  }

  /// Whether the observed information is indefinite, as it often is under delayed entry. Its negative directions would
  /// count as negative degrees of freedom, and draw the weights to where the penalised information is singular.
  bool has_indefinite_information(const Optimum& at) {
    if (is_concave_ || design_.space.is_discrete()) return false;
    if (all_enter_late(design_, estimator_.engine().data())) return true;
    Evaluation faintly_penalised =
        at.loss; // A little of the penalty keeps the coefficients that touch no row out of it.
    estimator_.penalty.add_to(at.phi, Derivatives::hessian, faint, faintly_penalised);
    return Covariance(faintly_penalised.hessian, held_at(design_, given_, at.phi), {}).face() == nullptr;
  }

  /// A weight at which strata are one for all purposes. A larger one would only drown the information in rounding
  /// error.
  double most_shrinkage() const { return min(1e4 * estimator_.engine().data().census.rows.weight, 1e10 * dispersion_); }

  /// The two sides of the fixed point's equation.
  struct Balance {
    double used;
    double paid;

    bool is_even(double slack) const { return abs(used - paid) <= slack * (1 + used / 10); }
  };

  /// The marginal likelihood often takes a gentle curve for a line, whose intervals are then too narrow. So an effect's
  /// weight has a prior that avoids that boundary (Chung et al. 2013), and keeps about one degree of freedom.
  /// It fades once the penalty is slight, as it gets where the data cannot show a curve.
  double reserve(const Roughness& roughness, double weight) const {
    return roughness.is_added() || is_baseline(roughness) || roughness.may_vanish() ? 0 : weight / (weight + 8);
  }

  bool is_baseline(const Roughness& roughness) const {
    const DesignTerm& term = design_.terms[roughness.surface.term];
    return term.basis && roughness.basis == &*term.basis && term.b.constant.size() > 0 &&
           term.b.constant[roughness.surface.functions.begin] != 0;
  }

  /// Further out in the error's tail, the same hazard needs a flatter h, whose roughness is less. So the penalty itself
  /// pulls at a baseline's level, by about the degrees of freedom that it leaves, and the prior must hold against that.
  /// The prior of a varying effect only keeps it finite: its standard deviation is ten interquartile ranges of the
  /// error.
  double level_weight(double used, const Roughness& levels) const {
    return is_baseline(levels) ? 2 + 6 * used / static_cast<double>(std::max<std::size_t>(levels.rows.size(), 1))
                               : 0.04;
  }

  /// At the maximum of the quadratic model around `at`, on the face of its active constraints.
  std::vector<Balance> balances(const Optimum& at, const std::vector<double>& weights) const {
    Evaluation model = at.loss;
    if (at.definite_information) model.hessian = *at.definite_information;
    with_roughness(given_, all_, weights).add_to(at.phi, Derivatives::hessian, 1, model);
    for (Index j = 0; j < given_.l1.size(); ++j) model.gradient[j] += std::copysign(given_.l1[j], at.phi[j]);
    std::vector<LinearConstraint> held = held_at(design_, given_, at.phi);
    const Covariance inverse(model.hessian, held, at.active);
    std::ranges::copy(at.active, std::back_inserter(held));
    const Vector step = at.active.empty() ? inverse.solve_anyway(model.gradient)
                                          : Covariance(model.hessian, held, {}).solve_anyway(model.gradient);
    const Vector phi = at.phi - step;
    RowVariances variances(inverse, design_.size);
    std::vector<Balance> result;
    for (Index j = 0; j < std::ssize(all_); ++j) {
      if (all_[j].levels_of != none) {
        result.push_back({level_weight(result[all_[j].levels_of].used, all_[j]), weights[j] / dispersion_});
        continue;
      }
      double roughness = 0;
      for (const SparseRow& row : all_[j].rows) roughness += dot(row, phi) * dot(row, phi);
      const double used = ranks_(j, weights) - weights[j] * variances.sum(all_[j].rows);
      const double paid =
          weights[j] * roughness / dispersion_ / all_[j].caution + reserve(all_[j], weights[j] / dispersion_);
      result.push_back({max(used, 1e-9), max(paid, 1e-12)});
    }
    return result;
  }

  /// The smoothing parameters at the fixed point of the quadratic model, or the present ones if they balance within
  /// `slack`. A parameter that keeps its direction takes ever longer steps.
  std::vector<double> improved(const Optimum& at, double slack) const {
    std::vector<double> weights = current_;
    std::vector<double> steps(all_.size());
    std::vector<double> gains(all_.size(), 1);
    for (int iteration = 0; iteration < 100; ++iteration) {
      const std::vector<Balance> now = balances(at, weights);
      const std::vector<double> before = weights;
      bool settled = true;
      for (std::size_t j = 0; j < weights.size(); ++j) {
        if (all_[j].weight || now[j].is_even(tolerance / 10)) continue;
        const double step = log(now[j].used / now[j].paid);
        gains[j] = step * steps[j] > 0 ? min(2 * gains[j], 16) : step * steps[j] < 0 ? max(gains[j] / 4, 0.5) : 1;
        steps[j] = step;
        const double least = is_concave_ ? 0 : 2 * faint * current_[j];
        weights[j] = std::clamp(max(least, weights[j] * exp(std::clamp(gains[j] * step, -2.0, 2.0))),
                                max(weight_range.lower, all_[j].least) * dispersion_,
                                all_[j].is_added() ? most_shrinkage() : weight_range.upper * dispersion_);
        settled = settled && (weights[j] == before[j] || now[j].is_even(iteration == 0 ? slack : tolerance));
      }
      if (settled) return before;
    }
    return weights;
  }

  const Design& design_;
  std::vector<double> current_; // The smoothing parameters.
  Estimator& estimator_;
  StandardisedPenalty given_;
  std::vector<Roughness> all_;
  PenaltyRanks ranks_;
  double dispersion_;
  bool is_concave_;
  bool is_indefinite_ = false; // The flag stays so once it was, or the search could alternate between two equations.
};

} // namespace mlt::detail
