/// \file
/// The optimiser along a sequence of penalties.
#pragma once

#include <mlt/fit/fit_design.hpp>
#include <mlt/inference/path_options.hpp>

namespace mlt::detail {

/// Automatic bases get their smoothness where the path starts, with the penalised coefficients at 0, and keep it.
inline SmoothingParameters tune_path(const Problem& problem) {
  const Design& design = *problem.design;
  if (!design.has(&Traits::estimates_penalty)) return {};
  const ShiftWeights shift = shift_weights(design, problem.data);
  Estimator estimator(design, problem.data, given_penalty(design, shift, 0));
  estimator.penalty.l1 = filled(design.size);
  for (Index k = 0; k < std::ssize(shift.weights); ++k)
    if (shift.weights[k] > 0) estimator.penalty.l1[shift.first + k] = 1e6 * problem.data.census.rows.weight;
  const Optimum start = estimate(estimator);
  if (start.convergence.status != Status::converged) throw FitFailure(start.convergence);
  return estimator.penalty.smoothing;
}

/// Returns `use(problem)` for the problem of a path. The model's own λ does not count, but it marks the shift as
/// penalised. If a fit on the way fails for want of an origin of time, all starts again from the first entry.
template <class Use>
std::invoke_result_t<Use, const Problem&> with_path_problem(ModelSpec spec, const Response& y, const Covariates& x,
                                                            int threads, const Use& use) {
  spec.settings.penalty.lambda = 1;
  const Problem problem = pose(spec, y, x, {threads});
  try {
    return use(problem);
  } catch (const FitFailure& failure) {
    if (!has_failed(failure.convergence().status) || !may_move_default_origin(*problem.design, problem.data)) throw;
  }
  return with_path_problem(from_first_entry(std::move(spec)), y, x, threads, use);
}

/// Each fit starts from the one before, and from its Hessian.
class PathFollower {
public:
  PathFollower(const Design& design, const Dataset& data, SmoothingParameters smoothing)
      : design_(&design), smoothing_(std::move(smoothing)), weights_(shift_weights(design, data)),
        estimator_(design, data, with_estimated_penalties(given_penalty(design, weights_, 0), design, smoothing_)) {
    const Index listed = std::ssize(estimator_.constraints.listed);
    for (Index k = 0; k < std::ssize(weights_.weights); ++k)
      if (weights_.weights[k] > 0) estimator_.constraints.listed.push_back({{{weights_.first + k, 1.0}}, 0, true});
    try {
      last_ = estimator_.maximise();
    } catch (const BadInput&) {
      last_.reset(); // The restrictions rule out zeros. The path starts afresh, and a fault that remains shows there.
    }
    estimator_.constraints.listed.resize(listed);
  }

  Estimator& estimator() { return estimator_; }

  std::vector<double> lambdas(const PathOptions& options, const Dataset& data) const {
    for (std::size_t i = 0; i < options.lambdas.size(); ++i)
      if (!(options.lambdas[i] > 0 && options.lambdas[i] < (i == 0 ? infinity : options.lambdas[i - 1])))
        refuse({"'lambdas', entry ", i, ": ", options.lambdas[i],
                " is not valid. The values must be positive, finite and decreasing"});
    if (!options.lambdas.empty()) return options.lambdas;
    const double ratio =
        options.ratio.value_or(std::ssize(weights_.weights) >= data.census.rows.informative() ? 0.05 : 1e-3);
    if (options.count < 2 || options.count > 100'000 || !(ratio > 0 && ratio < 1))
      refuse({"a path needs a 'count' from 2 to 100000 and a 'ratio' between 0 and 1, but they are ", options.count,
              " and ", ratio});
    if (last_ && last_->convergence.status != Status::converged) throw FitFailure(last_->convergence);
    const double share = max(design_->settings.penalty.lasso_share, 1e-3); // Ridge alone never gives zeros.
    double largest = 0;
    for (Index k = 0; last_ && k < std::ssize(weights_.weights); ++k)
      if (weights_.weights[k] > 0)
        largest = max(largest, abs(last_->loss.gradient[weights_.first + k]) /
                                   (share * weights_.weights[k] * weights_.units[k]));
    if (largest == 0) refuse({"there is no lambda at which the path starts from zeros: give the 'lambdas'"});
    std::vector<double> result;
    for (Index i = 0; i < options.count; ++i)
      result.push_back((1 + 1e-6) * largest *
                       std::pow(ratio, static_cast<double>(i) / static_cast<double>(options.count - 1)));
    return result;
  }

  const Optimum& advance(double lambda) {
    estimator_.penalty = with_estimated_penalties(given_penalty(*design_, weights_, lambda), *design_, smoothing_);
    if (last_ && last_->convergence.status == Status::converged)
      last_ = estimator_.maximise_from(last_->phi, &last_->loss);
    if (!last_ || last_->convergence.status != Status::converged) last_ = estimator_.maximise();
    if (last_->convergence.status == Status::converged) return *last_;
    last_->convergence.message = text({"at lambda = ", lambda, ", ", last_->convergence.message});
    throw FitFailure(last_->convergence);
  }

  /// The last optimum with its own Hessian, where its degrees of freedom or its covariance rest on that.
  const Optimum& with_information() {
    if (last_->stale_hessian && (!estimator_.penalty.squares.empty() || estimator_.penalty.is_empty()))
      estimator_.engine().evaluate(last_->phi, Derivatives::hessian, -1, last_->loss);
    return *last_;
  }

private:
  const Design* design_;
  SmoothingParameters smoothing_;
  ShiftWeights weights_;
  Estimator estimator_;
  std::optional<Optimum> last_;
};

inline PenaltyPath follow_path(const Problem& problem, const PathOptions& options) {
  PathFollower follower(*problem.design, problem.data, tune_path(problem));
  PenaltyPath path{follower.lambdas(options, problem.data), {}};
  for (const double lambda : path.lambdas) {
    follower.advance(lambda);
    const Optimum& optimum = follower.with_information();
    const auto design = std::make_shared<Design>(*problem.design);
    design->settings.penalty.lambda = lambda;
    path.fits.push_back(converged(conclude(design, follower.estimator(), optimum)));
  }
  return path;
}

} // namespace mlt::detail
