/// \file
/// The fields that the components of a model have in a saved file.
#pragma once

#include <mlt/background/background.hpp>
#include <mlt/cure/cure.hpp>
#include <mlt/dispersion/component.hpp>
#include <mlt/distribution/parameters.hpp>
#include <mlt/error_shape/component.hpp>
#include <mlt/estimated_errors/component.hpp>
#include <mlt/io/json_random.hpp>
#include <mlt/nonparametric/component.hpp>
#include <mlt/pooled/pooled_strata.hpp>
#include <mlt/reml/component.hpp>
#include <mlt/scale/component.hpp>
#include <mlt/smoothing/component.hpp>
#include <mlt/smoothing/roughness.hpp>
#include <mlt/subdistribution/component.hpp>
#include <mlt/subdistribution/fine_gray.hpp>
#include <mlt/survey/component.hpp>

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
inline Json components_to_json(const Parameters& parameters) {
  const Design& design = *parameters.design;
  constexpr std::array known{
      ErrorShape::key,      Scale::key,  Survey::key,        Smoothness::key,     PooledStrata::key,
      RandomEffects::key,   Cure::key,   FormulaSource::key, GroupCurves::key,    Dispersion::key,
      EstimatedErrors::key, Reml<>::key, Background::key,    Subdistribution::key};
  for (const auto& component : design.components)
    if (std::ranges::count(known, component->name()) == 0)
      refuse({"a model with ", component->description(), " cannot be saved"});
  Json result{{"smoothness", reals_to_json(parameters.smoothing.values)},
              {"dispersion", real_to_json(parameters.smoothing.dispersion)},
              {"pooled", pooled_to_json(design.components.find<PooledStrata>())},
              {"random", random_to_json(random_terms(design), parameters.target)},
              {"effects", effects_to_json(parameters.latent.get())},
              {"uncured", predicts_uncured(parameters.target)}};
  if (const auto* const source = design.components.find<FormulaSource>()) result["formula"] = formula_to_json(*source);
  if (design.components.find<GroupCurves>() != nullptr) result["by_group"] = true;
  if (design.components.find<EstimatedErrors>() != nullptr) result["estimated_errors"] = true;
  if (design.components.find<Reml<>>() != nullptr) result["reml"] = true;
  if (const auto* const own = design.components.find<Background>()) result["background"] = atom_to_json(own->rate);
  if (const auto* const own = design.components.find<Subdistribution>()) result["subdistribution"] = own->cause;
  return result;
}

/// Gives its components to a design that has its terms.
inline void read_components(const Field& model, Design& design) {
  add_components_of_bases(design);
  add_error_shape(design);
  if (design.term_of(Scale::key) != none) design.components.add<Scale>();
  read_pooled(model["pooled"], design);
  for (const Field& term : model["random"].items())
    design.components.add<RandomEffects>(&make_mixed_integrator<>).terms.push_back(read_random(term));
  if (design.term_of(Cure::key) != none) design.components.add<Cure>(design);
  if (design.term_of(Dispersion::key) != none) design.components.add<Dispersion>();
  if (model.has("estimated_errors")) add_smoothness(design), design.components.add<EstimatedErrors>();
  if (model.has("reml")) design.components.add<Reml<>>();
  if (model.has("background")) {
    Atom rate = read_atom(model["background"]);
    model["background"].require(rate.kind == Atom::Kind::numeric, "must be a column of numbers");
    design.components.add<Background>(std::move(rate));
  }
  if (model.has("subdistribution")) design.components.add<Subdistribution>(model["subdistribution"].string());
  if (model.has("by_group")) design.components.add<GroupCurves>();
  if (model.has("formula")) read_formula(model["formula"], design);
}

inline SmoothingParameters read_smoothing(const Field& model, const Design& design) {
  const std::vector<Roughness> all = roughness_of(design);
  std::vector<double> values = model["smoothness"].reals(std::ssize(all));
  const double dispersion = model["dispersion"].finite();
  model["dispersion"].require(dispersion > 0, "must be positive");
  for (const double value : values) model["smoothness"].require(value > 0, "must be positive");
  return named_parameters(all, std::move(values), dispersion);
}

/// Joins a design that was read from the field "model" with φ, and with the estimates and the target in that field.
inline Parameters read_parameters(const Field& model, const std::shared_ptr<const Design>& design, Vector phi) {
  PredictionTarget target;
  target.choices.set(read_group_targets(model["random"]));
  target.choices.set(CureTarget{model["uncured"].flag() && design->term_of(Cure::key) != none});
  return {design,
          {std::move(phi), read_smoothing(model, *design), read_effects(model["effects"], *design)},
          std::move(target)};
}

} // namespace mlt::detail
