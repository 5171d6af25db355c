/// \file
/// The hooks of `RandomEffects` for predictions.
#pragma once

#include <mlt/error/odds_rate.hpp>
#include <mlt/mixed/effect_draws.hpp>
#include <mlt/mixed/normal_mixture.hpp>
#include <mlt/mixed/random_case.hpp>

namespace mlt::detail {

MLT_INLINE std::string RandomEffects::prediction_obstacle(const PredictionTarget& target) const {
  for (Index t = 0; t < std::ssize(terms); ++t)
    if (group_target(target, t) == GroupTarget::unstated)
      return text({"the model has random effects of '", terms[t].name(),
                   "', so a prediction must say which group it is for: pass the fit through mlt::for_known_unit, "
                   "mlt::for_typical_unit or mlt::for_new_unit"});
  return {};
}

/// A target in which the terms whose effects are drawn anew for a purpose have another choice.
inline PredictionTarget with_drawn_terms(const Design& design, const PredictionTarget& target, Purpose purpose,
                                         GroupTarget choice) {
  return with_group_target(target, choice, std::ssize(random_terms(design)), [&](Index t) {
    const GroupTarget own = group_target(target, t);
    return purpose == Purpose::bootstrap ||
           (purpose == Purpose::sampling && (own == GroupTarget::unstated || own == GroupTarget::new_group));
  });
}

MLT_INLINE void RandomEffects::retarget(const Design& design, Purpose purpose, PredictionTarget& target) const {
  if (purpose == Purpose::bootstrap && predicts_with_latent(target))
    refuse({"the bootstrap draws new effects, so its replicates have no known groups. Pass it the original fit, or for "
            "a known group use mlt::confidence_intervals"});
  target = with_drawn_terms(design, target, purpose, GroupTarget::typical);
}

MLT_INLINE ShiftSampler RandomEffects::shift_sampler(Purpose purpose, const Parameters& parameters, const Covariates& x,
                                                     Index rows) const {
  const Design& design = *parameters.design;
  const PredictionTarget drawn = with_drawn_terms(design, parameters.target, purpose, GroupTarget::new_group);
  return [draws = EffectDraws(design, drawn, parameters.phi, x, rows)](FunctionRef<double()> uniform) {
    return draws.shifts(uniform);
  };
}

MLT_INLINE CaseReader RandomEffects::case_reader(const Design& design, const PredictionTarget& target,
                                                 const Covariates& x, Index rows) const {
  return [this, &target, reader = RandomReader(design, &target, x, rows), sign = random_sign(design),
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
      const bool is_known = group_target(target, t) == GroupTarget::known;
      for (Index i = 0; i < list.count; ++i) {
        const Index group = is_known ? reader.group(term, t, list[i]) : none;
        for (Index a = 0; a < term.z.size; ++a)
          entries[i * width + term.first_function + a] = {group == none ? none : term.effect(group, a), z[a][i]};
      }
    }
    return entries;
  };
}

MLT_INLINE bool RandomEffects::predicts_with_latent(const PredictionTarget& target) const {
  const auto* const choices = target.choices.find<GroupTargets>();
  return choices != nullptr && std::ranges::count(choices->by_term, GroupTarget::known) > 0;
}

MLT_INLINE double RandomEffects::shift(const Design& design, const Estimates& estimates, const Case& x) const {
  const SparseRow& functions = random_functions_at(design, x);
  double total = 0;
  for (const RandomTerm& term : terms)
    for (Index b = 0; b < term.z.size; ++b)
      if (const Index effect = functions[term.first_function + b].index; effect != none)
        total += load_of(term, b, functions, estimates.phi) * estimates.latent->values[effect];
  return total;
}

MLT_INLINE void RandomEffects::add_shift_gradient(const Parameters& parameters, const Case& x, double factor,
                                                  Vector& gradient) const {
  const Design& design = *parameters.design;
  const SparseRow& functions = random_functions_at(design, x);
  for (const RandomTerm& term : terms) {
    for (Index b = 0; b < term.z.size; ++b) {
      const Index effect = functions[term.first_function + b].index;
      if (effect == none) continue;
      gradient[design.size + effect] += factor * load_of(term, b, functions, parameters.phi);
      for (Index a = 0; a <= b; ++a)
        gradient[term.index(a, b)] +=
            factor * parameters.latent->values[effect] * functions[term.first_function + a].value;
    }
  }
}

MLT_INLINE void RandomEffects::wrap_error(const Parameters& parameters, const Case& x,
                                          std::unique_ptr<const CaseError>& error) const {
  const SparseRow& functions = random_functions_at(*parameters.design, x);
  double variance = 0;
  SparseRow of_variance;
  for (Index t = 0; t < std::ssize(terms); ++t) {
    if (group_target(parameters.target, t) != GroupTarget::new_group) continue;
    const RandomTerm& term = terms[t];
    for (Index b = 0; b < term.z.size; ++b) {
      const double load = load_of(term, b, functions, parameters.phi);
      variance += load * load;
      for (Index a = 0; a <= b; ++a)
        of_variance.push_back({term.index(a, b), 2 * load * functions[term.first_function + a].value});
    }
  }
  if (of_variance.empty()) return;
  if (!std::isfinite(variance))
    refuse({"covariates: they are so large that the variance of the random effects overflows"});
  error = std::make_unique<NewGroupError>(std::move(error), terms[0].distribution, variance, std::move(of_variance));
}

} // namespace mlt::detail
