/// \file
/// The standard deviations and correlations of random effects, as functions of the coefficients.
#pragma once

#include <mlt/design/coordinates.hpp>
#include <mlt/fit/summaries/effect_unit.hpp>
#include <mlt/fit/summaries/reported.hpp>
#include <mlt/mixed/component.hpp>

namespace mlt::detail {

/// The groupings that are listed, or else all.
inline Names checked_groupings(const Design& design, const Names& listed) {
  if (!is_mixed(design))
    refuse({"the model has no random effects", design.shrinks_strata()
                                                   ? text({". The common baseline of pooled strata is their level '",
                                                           design.terms[0].products[0][0].levels.labels().back(), "'"})
                                                   : ""});
  Names all;
  for (const RandomTerm& term : random_terms(design))
    if (std::ranges::count(all, term.name()) == 0) all.push_back(term.name());
  for (const std::string& name : listed)
    if (std::ranges::count(all, name) == 0)
      refuse({"there is no grouping '", name, "'. ", suggestion(name, all), "The groupings are ", quoted_list(all)});
  return listed.empty() ? all : listed;
}

/// Random effects are reported on the same scale as the shift. A gamma frailty stays a factor on the hazard.
inline EffectUnit random_effect_unit(const Design& design, const Vector& theta) {
  if (random_terms(design)[0].distribution == EffectDistribution::gamma) return {};
  return effect_unit(design, reported_form(design, theta), theta);
}

/// A standard deviation, or with a second function a correlation, or the variance of a gamma frailty.
struct VarianceComponent {
  Index term;
  Index function;
  Index other; ///< Or `none`.
  std::string name;
  double value;
  SparseRow gradient; ///< By θ.
};

/// An entry of U Uᵀ.
inline double covariance_of(const RandomTerm& term, const Vector& coefficients, Index a, Index b, double factor = 0,
                            SparseRow* gradient = nullptr) {
  double total = 0;
  for (Index column = std::max(a, b); column < term.z.size; ++column) {
    const SparseEntry first{term.index(a, column), coefficients[term.index(b, column)]};
    const SparseEntry second{term.index(b, column), coefficients[first.index]};
    total += first.value * second.value;
    if (gradient != nullptr) add_multiple(*gradient, factor, {first, second});
  }
  return total;
}

/// By term: its standard deviations, and then the lower triangle of its correlations by columns. A correlation with an
/// effect of variance 0 is 0, and has no gradient.
inline std::vector<VarianceComponent> variance_components_of(const Design& design, const Vector& theta) {
  std::vector<VarianceComponent> components;
  for (Index t = 0; t < std::ssize(random_terms(design)); ++t) {
    const RandomTerm& term = random_terms(design)[t];
    const Names names = effect_names(term);
    const bool is_gamma = term.distribution == EffectDistribution::gamma;
    for (Index a = 0; a < term.z.size; ++a) {
      const double variance = covariance_of(term, theta, a, a);
      components.push_back({t,
                            a,
                            none,
                            text({is_gamma ? "variance(" : "sd(", names[a], ")"}),
                            is_gamma ? variance : std::sqrt(variance),
                            {}});
      if (variance > 0)
        covariance_of(term, theta, a, a, is_gamma ? 1 : 0.5 / std::sqrt(variance), &components.back().gradient);
    }
    for (Index b = 0; b < term.z.size; ++b) {
      for (Index a = b + 1; a < term.z.size; ++a) {
        components.push_back({t, a, b, text({"cor(", names[b], ", ", names[a], ")"}), 0, {}});
        const double scale = std::sqrt(covariance_of(term, theta, a, a)) * std::sqrt(covariance_of(term, theta, b, b));
        if (scale == 0) continue;
        VarianceComponent& own = components.back();
        own.value = std::clamp(covariance_of(term, theta, a, b, 1 / scale, &own.gradient) / scale, -1.0, 1.0);
        for (const Index c : {a, b})
          covariance_of(term, theta, c, c, -own.value / 2 / covariance_of(term, theta, c, c), &own.gradient);
        if (abs(own.value) > 1 - 1e-14) own = {t, a, b, own.name, std::round(own.value), {}};
      }
    }
  }
  return components;
}

} // namespace mlt::detail
