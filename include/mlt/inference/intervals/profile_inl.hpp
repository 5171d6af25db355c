/// \file
/// The definitions for `profile.hpp`.
#pragma once

#include <mlt/inference/intervals/profiler.hpp>
#include <mlt/inference/profile.hpp>

namespace mlt {

namespace detail {

/// The profile likelihood of one coefficient.
class Profile {
public:
  Profile(const Fit& fit, const Coefficient& which, const Response& y, const Covariates& x)
      : profiler_(fit, *parameters_of(fit).design, parameters_of(fit).phi, y, x) {
    const Design& design = *parameters_of(fit).design;
    const Index index = fit.index_of(which);
    check_estimated(design, index);
    for (const auto& component : design.components) component->check_profile(design, index);
    unit_ = abs(coefficient_unit(design, index));
    row_ = standardised_row(design, SparseRow{{index, 1 / unit_}});
  }

  double unit() const { return unit_; }

  double operator()(double value) {
    if (!std::isfinite(value)) refuse({"a profile likelihood is asked for at ", value, ", which is not finite"});
    return profiler_({{row_, value / unit_, true}});
  }

private:
  Profiler profiler_;
  SparseRow row_;
  double unit_ = 1;
};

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
  const auto at = [&](double value) { return profile(value); };
  return {detail::profile_end(at, fit.log_likelihood(), estimate, -step, critical),
          detail::profile_end(at, fit.log_likelihood(), estimate, step, critical)};
}

} // namespace mlt
