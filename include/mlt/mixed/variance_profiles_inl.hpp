/// \file
/// The definitions for `variance_profiles.hpp`.
#pragma once

#include <mlt/inference/intervals/profiler.hpp>
#include <mlt/mixed/cholesky_factors.hpp>
#include <mlt/mixed/summary.hpp>
#include <mlt/mixed/variance_profiles.hpp>

namespace mlt {

namespace detail {

/// A fit with the function of a component last in its term, and any other function before it. In that root, to hold a
/// standard deviation or a correlation is a linear constraint.
class ComponentProfile {
public:
  ComponentProfile(const Fit& fit, const VarianceComponent& component, const Response& y, const Covariates& x)
      : component_(component), design_(*parameters_of(fit).design), term_(&random_terms(design_)[component.term]),
        is_per_slope_(!random_effect_unit(design_, fit.coefficients()).log_gradient.empty()),
        profiler_(fit, design_, reordered(parameters_of(fit)), y, x) {}

  ComponentProfile(const ComponentProfile&) = delete;
  ComponentProfile& operator=(const ComponentProfile&) = delete;

  /// With the standard deviation or the correlation at a value. It is −∞ outside their range.
  double operator()(double value) {
    const Index last = term_->z.size - 1;
    if (component_.other != none) {
      if (abs(value) > 1) return -infinity;
      const Index own = term_->index(last - 1, last - 1);
      const Index shared = term_->index(last - 1, last);
      const double rest = std::sqrt(1 - value * value);
      const auto row = [&](double of_own, double of_shared) {
        SparseRow result;
        add_multiple(result, 1, {{own, of_own}, {shared, of_shared}});
        return result;
      };
      return profiler_({{row(-value, rest), 0, true}, {row(rest, value)}, {{{term_->index(last, last), 1.0}}}});
    }
    if (value <= 0) return value == 0 ? without() : -infinity;
    const double standardised = value / term_->z.factor[component_.function];
    SparseRow row{{term_->index(last, last), 1.0}};
    if (is_per_slope_) add_multiple(row, -standardised, standardised_row(design_, 1));
    return profiler_({{row, is_per_slope_ ? 0 : standardised, true}});
  }

  /// With the function taken out of the term.
  double without() {
    std::vector<LinearConstraint> zeros;
    for (Index a = 0; a < term_->z.size; ++a) zeros.push_back({{{term_->index(a, term_->z.size - 1), 1.0}}, 0, true});
    return profiler_(zeros);
  }

private:
  /// Changes the term, and returns the same fit in its coordinates, but clear of the stationary points at 0. The user's
  /// intercept is that of functions that are not centred.
  Vector reordered(const Parameters& parameters) {
    RandomTerm& term = *term_;
    const Index size = term.z.size;
    const bool uncentred = term.has_intercept() && (component_.function == 0 || component_.other == 0);
    if (uncentred) term.z.centre = filled(size), term.z.centred.clear();
    for (Index a = 0; a < size; ++a)
      if (a != component_.function && a != component_.other) term.order.push_back(a);
    if (component_.other != none) term.order.push_back(component_.other);
    term.order.push_back(component_.function);
    Vector phi = parameters.phi;
    for (Index b = 0; uncentred && b < size; ++b)
      for (Index a = 0; a <= b; ++a) phi[term.index(a, b)] = parameters.theta[term.index(a, b)] / term.z.factor[a];
    reorder_factor(term, term.order, phi);
    for (Index b = 0; b < size; ++b) phi[term.index(b, b)] = max(abs(phi[term.index(b, b)]), 0.1);
    return phi;
  }

  VarianceComponent component_;
  Design design_;
  RandomTerm* term_;
  bool is_per_slope_;
  Profiler profiler_;
};

/// The variance components of a fit. It refuses a fit that restricts its Cholesky entries.
inline std::vector<VarianceComponent> free_components(const Fit& fit) {
  const Design& design = *parameters_of(fit).design;
  checked_groupings(design, {});
  NameIndex names(design);
  for (const Restriction& restriction : design.settings.restrictions)
    for (const SparseEntry& entry : names(restriction.contrast))
      if (cholesky_coefficients(design).holds(entry.index))
        refuse(
            {"the model restricts '", coefficient_names(design)[entry.index], "', so its variances have no profile"});
  return variance_components_of(design, fit.coefficients());
}

} // namespace detail

MLT_INLINE std::vector<Estimate> profile_variance_components(const Fit& fit, const Response& y, const Covariates& x,
                                                             double level) {
  using namespace detail;
  const double critical = Reference().critical_value(level);
  const Design& design = *parameters_of(fit).design;
  const std::vector<VarianceComponent> components = free_components(fit);
  std::vector<Estimate> estimates = estimate_variance_components(Summariser(parameters_of(fit), state_of(fit), level));
  if (!design.reported_spread.empty() && reported_form(design, fit.coefficients()) != ModelForm::location_scale)
    refuse({"beside a dispersion term, only linear and accelerated failure time models have profile intervals for "
            "their variances. Use the Wald intervals of the summary"});
  const double unit = abs(random_effect_unit(design, fit.coefficients()).value);
  for (std::size_t k = 0; k < components.size(); ++k) {
    const RandomTerm& term = random_terms(design)[components[k].term];
    ComponentProfile profile(fit, components[k], y, x);
    const bool is_correlation = components[k].other != none;
    const double power = term.distribution == EffectDistribution::gamma ? 2 : 1;
    const double estimate = std::pow(estimates[k].value, 1 / power);
    const double step = is_correlation ? 0.25 : max(estimate / 4, 0.1 * unit * term.z.factor[components[k].function]);
    const auto end = [&](double way, double bound) {
      const bool reaches = std::isfinite(bound) && 2 * (fit.log_likelihood() - profile(bound)) <= critical * critical;
      // A likelihood that has not fallen so far out never will, and its integrals get ever harder.
      const auto at = [&](double value) {
        return value > 200 * max(estimate, step) && !is_correlation ? infinity : profile(value);
      };
      return std::pow(reaches ? bound : profile_end(at, fit.log_likelihood(), estimate, way * step, critical, 1e-6),
                      power);
    };
    estimates[k].interval = {end(-1, is_correlation ? -1 : 0), end(1, is_correlation ? 1 : infinity)};
  }
  return estimates;
}

MLT_INLINE TermTests variance_tests(const Fit& fit, const Response& y, const Covariates& x) {
  using namespace detail;
  TermTests result;
  for (const VarianceComponent& component : free_components(fit)) {
    const RandomTerm& term = random_terms(*parameters_of(fit).design)[component.term];
    if (component.other != none || (component.function == 0 && term.has_intercept() && term.z.size > 1)) continue;
    const double statistic = 2 * (fit.log_likelihood() - ComponentProfile(fit, component, y, x).without());
    result.terms.push_back(
        {component.name, boundary_test(component.value == 0 ? 0 : statistic, static_cast<double>(term.z.size))});
  }
  return result;
}

} // namespace mlt
