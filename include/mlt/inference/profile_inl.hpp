/// \file
/// The definitions for `profile.hpp`.
#pragma once

#include <mlt/fit/estimator.hpp>
#include <mlt/inference/profile.hpp>
#include <mlt/inference/training_data.hpp>

namespace mlt {

namespace detail {

/// Maximises over the other coefficients, each time from the last maximum.
class Profile {
public:
  Profile(const Fit& fit, const Coefficient& which, const Response& y, const Covariates& x)
      : fit_(&fit), data_(read_training_data(fit, y, x)),
        estimator_(*parameters_of(fit).design, data_, with_roughness({}, *parameters_of(fit).design)),
        last_(parameters_of(fit).inner) {
    state_of(fit).require_likelihood("a profile likelihood");
    state_of(fit).inverse();
    const Design& design = *parameters_of(fit).design;
    const Index index = fit.index_of(which);
    check_estimated(design, index);
    unit_ = abs(inner_unit(design, index));
    estimator_.constraints.listed.push_back({inner_row(design, SparseRow{{index, 1 / unit_}}), 0, true});
  }

  Profile(const Profile&) = delete;
  Profile& operator=(const Profile&) = delete;

  double unit() const { return unit_; }

  /// −∞ where the constraints rule the value out.
  double operator()(double value) {
    if (!std::isfinite(value)) refuse({"a profile likelihood is asked for at ", value, ", which is not finite"});
    estimator_.constraints.listed.back().bound = value / unit_;
    std::optional<Optimum> optimum = estimator_.maximise_from(last_);
    if (!optimum || optimum->convergence.status != Status::converged)
      optimum = estimator_.maximise_from(parameters_of(*fit_).inner);
    if (!optimum) return -infinity;
    if (optimum->convergence.status == Status::not_converged) throw FitFailure(optimum->convergence);
    if (optimum->convergence.status == Status::converged) last_ = optimum->phi;
    return roughness_at(parameters_of(*fit_).inner) - roughness_at(optimum->phi) - optimum->loss.value;
  }

private:
  double roughness_at(const Vector& phi) const {
    Evaluation penalty;
    estimator_.penalty.add_to(phi, Derivatives::value, 1, penalty);
    return penalty.value;
  }

  const Fit* fit_;
  Dataset data_;
  Estimator estimator_;
  Vector last_;
  double unit_ = 1;
};

/// The end of a profile interval on the side of `step`: where the root of the deviance, which is nearly linear, reaches
/// `critical`, or else where a constraint ends the coefficient's range.
inline double profile_end(Profile& profile, double maximum, double estimate, double step, double critical) {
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
      estimate + step * solve_increasing(root, critical, bracket, (bracket.lower + bracket.upper) / 2, 1e-9);
  return abs(end) < 1e-7 * abs(step) &&
                 profile(-1e-6 * std::copysign(step, estimate == 0 ? -step : estimate)) == -infinity
             ? 0
             : end;
}

} // namespace detail

MLT_INLINE Vector profile_log_likelihood(const Fit& fit, const Coefficient& which, const Column& values,
                                         const Response& y, const Covariates& x) {
  detail::Profile profile(fit, which, y, x);
  Vector result(values.size());
  for (Index i = 0; i < values.size(); ++i) result[i] = profile(values[i]);
  return result;
}

MLT_INLINE Interval profile_interval(const Fit& fit, const Coefficient& which, const Response& y, const Covariates& x,
                                     double level) {
  const double critical = detail::Reference().critical_value(level);
  detail::Profile profile(fit, which, y, x);
  const double estimate = fit.coefficient(which);
  const double step = critical * fit.standard_error(which).value_or(profile.unit());
  if (step == 0) return {estimate, estimate};
  return {detail::profile_end(profile, fit.log_likelihood(), estimate, -step, critical),
          detail::profile_end(profile, fit.log_likelihood(), estimate, step, critical)};
}

} // namespace mlt
