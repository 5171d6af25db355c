/// \file
/// What a summary says about random effects.
#pragma once

#include <mlt/fit/summaries/summarise.hpp>
#include <mlt/mixed/variances.hpp>

namespace mlt::detail {

/// The standard deviations and correlations as a summary reports them, with Wald intervals on the log or Fisher's z
/// scale.
inline std::vector<Estimate> estimate_variance_components(const Summariser& fit) {
  const Design& design = *fit.parameters().design;
  const Vector& theta = fit.parameters().theta;
  const EffectUnit unit = random_effect_unit(design, theta);
  std::vector<Estimate> result;
  for (const VarianceComponent& component : variance_components_of(design, theta)) {
    const double value = component.value;
    SparseRow gradient;
    add_multiple(gradient, component.other == none ? 1 / value : 1 / (1 - value * value), component.gradient);
    if (gradient.empty()) {
      result.push_back({component.name, value});
    } else if (component.other == none) {
      add_multiple(gradient, 1, unit.log_gradient);
      result.push_back(Summariser::exponential(fit.estimate({component.name, log(value * abs(unit.value)), gradient})));
    } else {
      const Estimate z = fit.estimate({component.name, std::atanh(value), gradient});
      result.push_back({component.name, value});
      if (z.standard_error) result.back().standard_error = *z.standard_error * (1 - value * value);
      if (z.interval) result.back().interval = {std::tanh(z.interval->lower), std::tanh(z.interval->upper)};
    }
    Estimate& last = result.back();
    last.statistic = last.p_value = last.degrees_of_freedom = std::nullopt;
    if (last.interval && last.interval->upper == infinity) last.interval.reset();
  }
  return result;
}

inline void add_random_notes(const Design& design, const Integration& integration,
                             const std::vector<Estimate>& components, Notes& notes) {
  std::string units;
  for (const RandomTerm& term : random_terms(design))
    if (const std::string own = text({term.groups(), " groups of '", term.name(), "'"});
        units.find(own) == std::string::npos)
      units += text({units.empty() ? "" : " and ", own});
  const std::string method = integration.method == IntegrationMethod::laplace ? "Laplace's approximation"
                             : integration.error == 0.0
                                 ? "quadrature"
                                 : text({"adaptive quadrature with up to ", integration.nodes, " nodes"});
  notes.remark(text({"The random effects of ", units, " are integrated out by ", method,
                     !integration.error        ? ", whose error is not known"
                     : *integration.error == 0 ? ", which is exact here"
                                               : text({", with an error of about ",
                                                       to_text(*integration.error, *integration.error < 9.5 ? 1 : 2),
                                                       " in the log-likelihood"})}));
  constexpr double largest_bias = 0.5; // In standard errors. It lowers the coverage of a 95% interval to 92%.
  if (integration.bias > largest_bias)
    notes.warn(WarningCode::inaccurate_likelihood,
               text({"The groups have too little information for Laplace's approximation, which biases the variances ",
                     "by roughly ", to_text(*integration.bias, 1), " standard errors, and may bias the effects too. ",
                     "One grouping with up to 4 effects, or up to 3 nested intercepts, would be integrated exactly"}));
  Names bounded;
  for (const Estimate& component : components)
    if (!component.standard_error && component.value == std::round(component.value)) bounded.push_back(component.name);
  if (!bounded.empty())
    notes.warn(WarningCode::boundary_estimate,
               text({"The estimate of ", quoted_list(bounded),
                     " lies on a boundary, where Wald intervals do not exist. Use mlt::profile_variance_components"}));
}

/// Where a unit has no more distinct rows than effects, the likelihood is level along some mixtures of the variances.
inline void add_ridge_note(const Design& design, const Vector& phi, const FitState& state, Notes& notes) {
  Names open;
  for (const RandomTerm& term : random_terms(design)) {
    for (Index a = 0; a < term.z.size; ++a) {
      SparseRow gradient;
      const double variance = covariance_of(term, phi, a, a, 1, &gradient);
      if (variance > 0 && state.standard_error(dense(gradient, design.size)).value_or(infinity) > 100 * (1 + variance))
        open.push_back(effect_names(term)[a]);
    }
  }
  if (!open.empty())
    notes.warn(WarningCode::undetermined_variances,
               text({"The data do not determine the variances of ", quoted_list(open),
                     ": other values fit equally well. The groups have too few distinct rows for this many random "
                     "effects, so drop a slope"}));
}

} // namespace mlt::detail
