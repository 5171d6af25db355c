/// \file
/// The definitions for `predictions.hpp`.
#pragma once

#include <mlt/core/table.hpp>
#include <mlt/fit/summaries/summarise.hpp>
#include <mlt/mixed/effect_draws.hpp>
#include <mlt/mixed/effect_table.hpp>
#include <mlt/mixed/predictions.hpp>

namespace mlt {

namespace detail {

/// The effects of one term on one of its functions, which is `row` of the user's U times v.
class EffectColumn {
public:
  EffectColumn(const Fit& fit, const RandomTerm& term, Index function)
      : fit_(&fit), design_(parameters_of(fit).design.get()), term_(&term), function_(function),
        unit_(random_effect_unit(*design_, fit.coefficients())) {}

  void fill(Index column, UnitEffects& out) const {
    std::vector<SparseRow> gradients;
    for (Index unit = 0; unit < term_->groups(); ++unit)
      gradients.push_back(describe(unit, out.estimates(unit, column), out.conditional_errors(unit, column)));
    std::vector<std::optional<double>> errors(term_->groups());
    if (state_of(*fit_).covariance)
      errors = state_of(*fit_).standard_errors(term_->groups(), [&](Index unit) { return gradients[unit]; }, false);
    for (Index unit = 0; unit < term_->groups(); ++unit)
      out.standard_errors(unit, column) =
          std::hypot(out.conditional_errors(unit, column), errors[unit].value_or(infinity));
  }

private:
  /// Returns the gradient of the estimate by φ.
  SparseRow describe(Index unit, double& estimate, double& error) const {
    const LatentEstimates& v = *parameters_of(*fit_).latent;
    const auto load = [&](Index b) { return unit_.value * fit_->coefficients()[term_->index(function_, b)]; };
    const Index first = term_->effect(unit, 0);
    SparseRow gradient;
    double variance = estimate = 0;
    for (Index b = function_; b < term_->z.size; ++b) {
      estimate += load(b) * v.values[first + b];
      add_multiple(gradient, load(b), v.slopes[first + b]);
      add_multiple(gradient, unit_.value * v.values[first + b], standardised_row(*design_, term_->index(function_, b)));
      for (const auto& [j, value] : v.covariance[first + b])
        if (j >= first + function_) variance += (j == first + b ? 1 : 2) * load(b) * value * load(j - first);
    }
    add_multiple(gradient, estimate, standardised_row(*design_, unit_.log_gradient));
    error = std::sqrt(max(variance, 0));
    return gradient;
  }

  const Fit* fit_;
  const Design* design_;
  const RandomTerm* term_;
  Index function_;
  EffectUnit unit_;
};

} // namespace detail

MLT_INLINE Fit for_known_unit(const Fit& fit, const std::vector<std::string>& groupings) {
  return {with_target(parameters_of(fit), detail::GroupTarget::known, groupings), state_of(fit)};
}

MLT_INLINE ConditionalDistribution for_known_unit(const ConditionalDistribution& model,
                                                  const std::vector<std::string>& groupings) {
  ConditionalDistribution result(with_target(parameters_of(model), detail::GroupTarget::known, groupings));
  if (!parameters_of(model).latent)
    detail::refuse({"coefficients that were given by hand include no estimated random effects, so there is no known "
                    "group to predict for"});
  return result;
}

MLT_INLINE Fit for_typical_unit(const Fit& fit, const std::vector<std::string>& groupings) {
  return {with_target(parameters_of(fit), detail::GroupTarget::typical, groupings), state_of(fit)};
}

MLT_INLINE ConditionalDistribution for_typical_unit(const ConditionalDistribution& model,
                                                    const std::vector<std::string>& groupings) {
  return ConditionalDistribution(with_target(parameters_of(model), detail::GroupTarget::typical, groupings));
}

MLT_INLINE Fit for_new_unit(const Fit& fit, const std::vector<std::string>& groupings) {
  return {with_target(parameters_of(fit), detail::GroupTarget::new_group, groupings), state_of(fit)};
}

MLT_INLINE ConditionalDistribution for_new_unit(const ConditionalDistribution& model,
                                                const std::vector<std::string>& groupings) {
  return ConditionalDistribution(with_target(parameters_of(model), detail::GroupTarget::new_group, groupings));
}

MLT_INLINE UnitEffects unit_effects(const Fit& fit, const std::string& grouping) {
  return tabulate_groups(*parameters_of(fit).design, grouping,
                         [&](const detail::RandomTerm& term, Index function, Index column, UnitEffects& out) {
                           detail::EffectColumn(fit, term, function).fill(column, out);
                         });
}

MLT_INLINE std::string to_string(const UnitEffects& effects) {
  std::vector<std::vector<std::string>> rows{{""}};
  for (const std::string& name : effects.functions) rows[0].insert(rows[0].end(), {name, "std. error"});
  for (Index unit = 0; unit < effects.estimates.rows(); ++unit) {
    rows.push_back({effects.units[unit]});
    for (Index a = 0; a < effects.estimates.cols(); ++a)
      rows.back().insert(rows.back().end(), {detail::to_text(effects.estimates(unit, a), 5),
                                             detail::to_text(effects.standard_errors(unit, a), 4)});
  }
  return detail::aligned(rows);
}

} // namespace mlt
