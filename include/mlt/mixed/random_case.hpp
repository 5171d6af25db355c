/// \file
/// What random effects do to the prediction at one row.
#pragma once

#include <mlt/distribution/case_error.hpp>
#include <mlt/error/odds_rate.hpp>
#include <mlt/mixed/component.hpp>
#include <mlt/mixed/normal_mixture.hpp>

namespace mlt::detail {

/// For each function of all terms, its value at a case with the sign that it has in h. The index is that of the
/// group's effect on it, or `none` unless the prediction is for a known group.
inline const SparseRow& random_functions_at(const Design& design, const Case& x) {
  return x.extras[design.components.place_of(RandomEffects::key)];
}

/// zᵀ U_b: the factor with which the standardised effect b of a term enters h.
inline double load_of(const RandomTerm& term, Index b, const SparseRow& functions, const Vector& phi) {
  double load = 0;
  for (Index a = 0; a <= b; ++a) load += functions[term.first_function + a].value * phi[term.index(a, b)];
  return load;
}

/// The distribution at a case, averaged over the effects of new groups.
class NewGroupError final : public CaseError {
public:
  /// `variance` is what the effects add to the variance of h, and `of_variance` is its gradient by φ.
  NewGroupError(std::unique_ptr<const CaseError> within_group, EffectDistribution distribution, double variance,
                SparseRow of_variance)
      : CaseError(averaged(within_group->distribution(), distribution, variance)),
        within_group_(std::move(within_group)), effect_distribution_(distribution),
        of_variance_(std::move(of_variance)) {}

  bool is_estimated() const override { return true; }

  Jet differentiate(Logarithm which, double z, AddDerivative add) const override {
    const Jet result = distribution()->jet(which, z);
    if (within_group_->is_estimated()) add_error_derivatives(which, z, add);
    // The variance of a gamma frailty is the shape of the averaged distribution. A normal mixture obeys the heat
    // equation.
    const double by_variance =
        effect_distribution_ == EffectDistribution::gamma
            ? distribution()->jet_at_shape(which, z, distribution()->shape().value_or(Shape{}).value).by_shape
            : (result.second + result.first * result.first) / 2;
    for (const auto& [j, value] : of_variance_) add(j, std::isfinite(by_variance) ? by_variance * value : 0);
    return result;
  }

private:
  static Shared averaged(Shared error, EffectDistribution distribution, double variance) {
    if (distribution == EffectDistribution::gamma) return implementation(AnyError(OddsRate(variance)));
    if (variance == 0) return error;
    return std::make_shared<NormalMixture>(std::move(error), std::sqrt(variance));
  }

  /// The derivatives by the parameters of the error distribution, which only normal effects allow.
  void add_error_derivatives(Logarithm which, double z, AddDerivative add) const {
    const auto add_node = [&](Logarithm logarithm, double point, double factor) {
      within_group_->differentiate(logarithm, point, [&](Index j, double value) { add(j, factor * value); });
    };
    if (distribution() == within_group_->distribution()) add_node(which, z, 1);
    else static_cast<const NormalMixture&>(*distribution()).for_each_node(which, z, add_node);
  }

  std::unique_ptr<const CaseError> within_group_;
  EffectDistribution effect_distribution_;
  SparseRow of_variance_;
};

} // namespace mlt::detail
