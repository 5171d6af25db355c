/// \file
/// The definitions for `check_derivatives.hpp`.
#pragma once

#include <mlt/model/check_derivatives.hpp>

#include <boost/math/differentiation/finite_difference.hpp>

namespace mlt {

namespace detail {

inline void compare(DerivativeCheck& check, const std::string& what, double at, double claimed, double found,
                    double scale) {
  const double error = claimed == found ? 0 : abs(claimed - found) / (scale + abs(found));
  if (error <= check.largest_error) return;
  check = {std::isnan(error) ? infinity : error, text({what, " at ", at, " is ", claimed, ", but should be ", found})};
}

/// f′(x), with steps that are small beside `scale`.
template <class Function>
double numerical_derivative(const Function& f, double x, double scale) {
  return boost::math::differentiation::finite_difference_derivative([&](double t) { return f(x + scale * t); }, 0.0) /
         scale;
}

} // namespace detail

MLT_INLINE DerivativeCheck check_derivatives(const AnyBasis& basis, const Column& points) {
  if (points.size() == 0) detail::refuse({"'points' is empty"});
  const auto [lowest, highest] = std::minmax_element(points.data(), points.data() + points.size());
  const double spread = *highest > *lowest ? *highest - *lowest : 1;
  const Vector constant = basis.intercept();
  DerivativeCheck check;
  for (Index i = 0; i < points.size(); ++i) {
    const double y = points[i];
    const double scale = std::min(spread, y - basis.domain_start()) / 64;
    for (Index j = 0; j < basis.size(); ++j) {
      Vector pick = detail::filled(basis.size());
      pick[j] = 1;
      const auto value = [&](double at) { return detail::dot(detail::values_at(basis, at), pick); };
      const double slope = detail::numerical_derivative(value, y, scale);
      const double size = (1 + std::abs(value(y))) / spread;
      const std::string name = detail::text({"function ", j});
      detail::compare(check, "the derivative of " + name, y, detail::dot(detail::derivatives_at(basis, y), pick), slope,
                      size);
      detail::compare(check, "the transform of " + name, y, basis.transform(y, pick.data()).value, value(y), 1);
      detail::compare(check, "the transform's slope of " + name, y, basis.transform(y, pick.data()).slope, slope, size);
    }
    if (constant.size() == basis.size())
      detail::compare(check, "the intercept", y, detail::dot(detail::values_at(basis, y), constant), 1, 1);
  }
  return check;
}

MLT_INLINE DerivativeCheck check_derivatives(const AnyError& error, Column points) {
  if (points.size() == 0) {
    std::vector<double> quantiles;
    for (const double p : {0.001, 0.02, 0.2, 0.45, 0.8, 0.98, 0.999}) quantiles.push_back(error.quantile(p));
    points = std::move(quantiles);
  }
  DerivativeCheck check;
  for (Index i = 0; i < points.size(); ++i) {
    const double z = points[i];
    const double scale = std::min(1.0, z - error.quantile(0));
    using Function = Jet (AnyError::*)(double) const;
    for (const auto& [name, function] : {std::pair<const char*, Function>{"log_density", &AnyError::log_density},
                                         {"log_cdf", &AnyError::log_cdf},
                                         {"log_survival", &AnyError::log_survival}}) {
      const auto jet = [&error, member = function](double at) { return (error.*member)(at); };
      detail::compare(check, detail::text({"the first derivative of ", name}), z, jet(z).first,
                      detail::numerical_derivative([&](double at) { return jet(at).value; }, z, scale), 1);
      detail::compare(check, detail::text({"the second derivative of ", name}), z, jet(z).second,
                      detail::numerical_derivative([&](double at) { return jet(at).first; }, z, scale), 1);
    }
    const double below = std::exp(error.log_cdf(z).value);
    const double above = std::exp(error.log_survival(z).value);
    detail::compare(check, "the sum of both tails", z, below + above, 1, 0);
    detail::compare(check, "the density", z, std::exp(error.log_density(z).value), below * error.log_cdf(z).first,
                    1e-300);
    if (below > 0 && below < 0.9999) detail::compare(check, "quantile(cdf)", z, error.quantile(below), z, 1);
    if (above > 0 && above < 0.9999)
      detail::compare(check, "upper_quantile(survival)", z, error.upper_quantile(above), z, 1);
  }
  return check;
}

} // namespace mlt
