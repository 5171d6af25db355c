/// \file
/// The fields that the components of a model have in a saved file.
#pragma once

#include <mlt/cure/cure.hpp>
#include <mlt/io/json_random.hpp>
#include <mlt/pooled/pooled_strata.hpp>
#include <mlt/smoothing/component.hpp>
#include <mlt/smoothing/roughness.hpp>

namespace mlt::detail {

inline Json pooled_to_json(const PooledStrata* pooled) {
  if (pooled == nullptr) return nullptr;
  const auto& [level, shape, at_ends] = pooled->given;
  return {{"level", optional_to_json(level)}, {"shape", optional_to_json(shape)}, {"at_ends", at_ends}};
}

inline void read_pooled(const Field& field, Design& design) {
  if (field.is_null()) return;
  const DesignTerm& term = design.terms[0];
  const Product& levels = term.products[0];
  field.require(levels.size() == 1 && is_factor(levels[0]) && !levels[0].drops_first_level && levels[0].size() > 2 &&
                    levels[0].levels.labels().back() == common_label && term.basis->size() <= max_pooled_size &&
                    term.basis->intercept().size() > 0,
                "does not suit the first term");
  const Shrinkage given{read_optional(field["level"]), read_optional(field["shape"]), field["at_ends"].flag()};
  check_shrinkage(given);
  add_smoothness(design);
  design.components.add<PooledStrata>(given);
}

/// The fields that the components add to a model. A component that has none here cannot be saved.
inline Json components_to_json(const Design& design) {
  constexpr std::array known{Smoothness::key, PooledStrata::key, RandomEffects::key, Cure::key};
  for (const auto& component : design.components)
    if (std::ranges::count(known, component->name()) == 0)
      refuse({"a model with ", component->description(), " cannot be saved"});
  const auto* const smoothness = design.components.find<Smoothness>();
  const auto* const cure = design.components.find<Cure>();
  return {{"smoothness", reals_to_json(smoothness != nullptr ? smoothness->parameters : std::vector<double>())},
          {"dispersion", real_to_json(smoothness != nullptr ? smoothness->dispersion : 1)},
          {"pooled", pooled_to_json(design.components.find<PooledStrata>())},
          {"random", list_to_json(random_terms(design), &random_to_json)},
          {"effects", effects_to_json(design.latent.get())},
          {"uncured", cure != nullptr && cure->predicts_uncured}};
}

/// Gives its components to a design that has its terms.
inline void read_components(const Field& model, Design& design) {
  add_components_of_bases(design);
  read_pooled(model["pooled"], design);
  for (const Field& term : model["random"].items())
    design.components.add<RandomEffects>(&make_sparse_factor<>).terms.push_back(read_random(term));
  const bool predicts_uncured = model["uncured"].flag();
  if (design.term_of(Cure::key) != none) design.components.add<Cure>(design).predicts_uncured = predicts_uncured;
}

/// For a design that is complete but for its smoothing parameters.
inline void read_smoothness(const Field& model, Design& design) {
  std::vector<double> parameters = model["smoothness"].reals(std::ssize(roughness_of(design)));
  const double dispersion = model["dispersion"].finite();
  model["dispersion"].require(dispersion > 0, "must be positive");
  for (const double parameter : parameters) model["smoothness"].require(parameter > 0, "must be positive");
  if (auto* const smoothness = design.components.find<Smoothness>()) {
    smoothness->parameters = std::move(parameters);
    smoothness->dispersion = dispersion;
  }
}

} // namespace mlt::detail
