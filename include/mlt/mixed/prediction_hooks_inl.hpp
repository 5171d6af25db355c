/// \file
/// The hooks of `RandomEffects` for predictions.
#pragma once

#include <mlt/error/odds_rate.hpp>
#include <mlt/mixed/effect_draws.hpp>
#include <mlt/mixed/normal_mixture.hpp>
#include <mlt/mixed/random_case.hpp>

namespace mlt::detail {

MLT_INLINE std::string RandomEffects::prediction_obstacle() const {
  const auto open = std::ranges::find(terms, PredictionTarget::unstated, &RandomTerm::target);
  if (open == terms.end()) return {};
  return text({"the model has random effects of '", open->name(),
               "', so say whose distribution is meant: pass it through mlt::for_known_unit, "
               "mlt::for_typical_unit or mlt::for_new_unit"});
}

/// Whether the effects of a term are drawn anew for a purpose.
inline bool is_drawn(const RandomTerm& term, Purpose purpose) {
  return purpose == Purpose::bootstrap ||
         (purpose == Purpose::sampling &&
          (term.target == PredictionTarget::unstated || term.target == PredictionTarget::new_group));
}

MLT_INLINE void RandomEffects::retarget(Purpose purpose) {
  if (purpose == Purpose::bootstrap && predicts_with_latent())
    refuse({"the bootstrap draws new effects, so no unit is known in its replicates. Give it the fit itself, or for "
            "a known unit use mlt::confidence_intervals"});
  for (RandomTerm& term : terms)
    if (is_drawn(term, purpose)) term.target = PredictionTarget::typical;
}

MLT_INLINE ShiftSampler RandomEffects::shift_sampler(Purpose purpose, const Parameters& parameters, const Covariates& x,
                                                     Index rows) const {
  const auto new_group = with_target(*parameters.design, PredictionTarget::new_group,
                                     [&](const RandomTerm& term) { return is_drawn(term, purpose); });
  return [draws = EffectDraws(*new_group, parameters.inner, x, rows)](FunctionRef<double()> uniform) {
    return draws.shifts(uniform);
  };
}

MLT_INLINE CaseReader RandomEffects::case_reader(const Design& design, const Covariates& x, Index rows) const {
  return [this, reader = RandomReader(design, x, rows, true), sign = random_sign(design),
          width = count_random_functions(design)](const RowList& list) {
    SparseRow entries(list.count * width, {none, 0});
    Panel z;
    Panel scratch;
    z.reserve(width);
    for (Index t = 0; t < std::ssize(terms); ++t) {
      const RandomTerm& term = terms[t];
      if (!reader.has_functions(t)) continue;
      for (Index i = 0; i < list.count; ++i) reader.check_functions(term, t, list[i]);
      reader.evaluate(term, t, list, sign, z[0], scratch);
      for (Index i = 0; i < list.count; ++i) {
        const Index unit = term.target == PredictionTarget::known ? reader.unit(term, t, list[i]) : none;
        for (Index a = 0; a < term.z.size; ++a)
          entries[i * width + term.first_function + a] = {unit == none ? none : term.effect(unit, a), z[a][i]};
      }
    }
    return entries;
  };
}

MLT_INLINE bool RandomEffects::predicts_with_latent() const {
  return std::ranges::count(terms, PredictionTarget::known, &RandomTerm::target) > 0;
}

MLT_INLINE double RandomEffects::shift(const Design& design, const Vector& phi, const Case& x) const {
  const SparseRow& functions = random_functions_at(design, x);
  double total = 0;
  for (const RandomTerm& term : terms)
    for (Index b = 0; b < term.z.size; ++b)
      if (const Index effect = functions[term.first_function + b].index; effect != none)
        total += load_of(term, b, functions, phi) * design.latent->values[effect];
  return total;
}

MLT_INLINE void RandomEffects::add_shift_gradient(const Design& design, const Vector& phi, const Case& x, double factor,
                                                  Vector& gradient) const {
  const SparseRow& functions = random_functions_at(design, x);
  for (const RandomTerm& term : terms) {
    for (Index b = 0; b < term.z.size; ++b) {
      const Index effect = functions[term.first_function + b].index;
      if (effect == none) continue;
      gradient[design.size + effect] += factor * load_of(term, b, functions, phi);
      for (Index a = 0; a <= b; ++a)
        gradient[term.index(a, b)] += factor * design.latent->values[effect] * functions[term.first_function + a].value;
    }
  }
}

/// This component comes first, so `error` is still the model's own.
MLT_INLINE void RandomEffects::wrap_error(const Parameters& parameters, const Case& x,
                                          std::unique_ptr<const CaseError>& error) const {
  const SparseRow& functions = random_functions_at(*parameters.design, x);
  double variance = 0;
  SparseRow of_variance;
  for (const RandomTerm& term : terms) {
    for (Index b = 0; term.target == PredictionTarget::new_group && b < term.z.size; ++b) {
      const double load = load_of(term, b, functions, parameters.inner);
      variance += load * load;
      for (Index a = 0; a <= b; ++a)
        of_variance.push_back({term.index(a, b), 2 * load * functions[term.first_function + a].value});
    }
  }
  if (of_variance.empty()) return;
  if (!std::isfinite(variance))
    refuse({"covariates: they are so large that the variance of the random effects overflows"});
  CaseError::Shared averaged = error->distribution();
  if (terms[0].distribution == EffectDistribution::gamma) averaged = implementation(AnyError(OddsRate(variance)));
  else if (variance > 0) averaged = std::make_shared<NormalMixture>(std::move(averaged), std::sqrt(variance));
  error = std::make_unique<NewGroupError>(std::move(averaged), parameters.design->shape, terms[0].distribution,
                                          std::move(of_variance));
}

} // namespace mlt::detail
