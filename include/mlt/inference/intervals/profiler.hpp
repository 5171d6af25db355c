/// \file
/// A fit's likelihood, maximised under further constraints.
#pragma once

#include <mlt/core/root.hpp>
#include <mlt/fit/estimation/estimator.hpp>
#include <mlt/inference/training_data.hpp>

namespace mlt::detail {

/// Maximises a fit's likelihood under more constraints, each time from the last maximum. The design is the fit's, or
/// the same model in other coordinates, and must outlive it.
class Profiler {
public:
  Profiler(const Fit& fit, const Design& design, Vector start, const Response& y, const Covariates& x)
      : data_(read_training_data(fit, y, x)),
        estimator_(design, data_, with_estimated_penalties({}, design, parameters_of(fit).smoothing)),
        start_(std::move(start)), last_(start_), listed_(estimator_.constraints.listed.size()) {
    state_of(fit).require_likelihood("a profile likelihood");
    state_of(fit).inverse();
  }

  Profiler(const Profiler&) = delete;
  Profiler& operator=(const Profiler&) = delete;

  /// −∞ where the model's constraints rule these out.
  double operator()(const std::vector<LinearConstraint>& more) {
    estimator_.constraints.listed.resize(listed_);
    std::ranges::copy(more, std::back_inserter(estimator_.constraints.listed));
    std::optional<Optimum> optimum = estimator_.maximise_from(last_);
    if (!optimum || optimum->convergence.status != Status::converged) optimum = estimator_.maximise_from(start_);
    if (!optimum) return -infinity;
    if (optimum->convergence.status == Status::not_converged) throw FitFailure(optimum->convergence);
    if (optimum->convergence.status == Status::converged) last_ = optimum->phi;
    // An extra coefficient, such as a standard deviation, may have a stationary point at 0 that it would never leave.
    const Span extra = estimator_.engine().design().extra;
    for (Index j = extra.begin; j < extra.end; ++j)
      if (last_[j] == 0) last_[j] = start_[j];
    return roughness_at(start_) - roughness_at(optimum->phi) - optimum->loss.value;
  }

private:
  double roughness_at(const Vector& phi) const {
    Evaluation penalty;
    estimator_.penalty.add_to(phi, Derivatives::value, 1, penalty);
    return penalty.value;
  }

  Dataset data_;
  Estimator estimator_;
  Vector start_;
  Vector last_;
  std::size_t listed_;
};

/// The end of a profile interval on the side of `step`: where the root of the deviance, which is nearly linear, reaches
/// `critical`, or else where a constraint ends the coefficient's range.
inline double profile_end(FunctionRef<double(double)> profile, double maximum, double estimate, double step,
                          double critical, double tolerance = 1e-9) {
  Interval last{0, 0}; // The last multiple of the step with a finite root, and that root.
  const auto root = [&](double t) {
    const double value = std::sqrt(2 * max(0, maximum - profile(estimate + t * step)));
    const Transformed result{value, (value - last.upper) / (t - last.lower)};
    if (value < infinity) last = {t, value};
    return result;
  };
  Interval bracket{0, 1.1};
  while (root(bracket.upper).value < critical) {
    bracket = {bracket.upper, 2 * bracket.upper};
    if (bracket.upper > 1e6) return step * infinity;
  }
  const double end =
      estimate + step * solve_increasing(root, critical, bracket, (bracket.lower + bracket.upper) / 2, tolerance);
  return abs(end) < 1e-7 * abs(step) &&
                 profile(-1e-6 * std::copysign(step, estimate == 0 ? -step : estimate)) == -infinity
             ? 0
             : end;
}

} // namespace mlt::detail
