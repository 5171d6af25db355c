/// \file
/// A model as the user wrote it.
#pragma once

#include <mlt/design/components.hpp>
#include <mlt/design/settings.hpp>
#include <mlt/design/term.hpp>
#include <mlt/error/any_error.hpp>

namespace mlt::detail {

/// The specification of a model. Its supports, knots, levels and ranges may still be open: `resolve` fills them in from
/// data, and the result is a `Design`.
struct ModelSpec {
  AnyError error;
  std::vector<DesignTerm> terms{}; ///< By role. There is at most one shift, one hurdle and one nonlinear term.
  std::vector<Atom> offsets{};
  std::vector<Atom> effect_offsets{};
  Settings settings{};
  Components components{};

  // Two large steps of a fit. They are null if the type of the model rules out the need, and are then not compiled.
  void (*settle_strata)(Design&, Dataset&) = nullptr;
  void (*check_collinearity)(const Design&, const Dataset&) = nullptr;

  const ErrorInterface& distribution() const { return *implementation(error); }

  /// The first term of a role, or null.
  const DesignTerm* find(Role role) const {
    const auto found = std::ranges::find(terms, role, &DesignTerm::role);
    return found == terms.end() ? nullptr : &*found;
  }

  /// The position among the terms of the one that a component owns, or `none`.
  Index term_of(std::string_view owner) const {
    const auto found = std::ranges::find(terms, owner, &DesignTerm::owner);
    return found == terms.end() ? none : found - terms.begin();
  }

  /// Appends functions of covariates to the term that a component owns. The first call makes the term.
  void add_to_term(Role role, std::string_view owner, const std::vector<Product>& products) {
    if (const DesignTerm* const other = find(Role::nonlinear);
        role == Role::nonlinear && other != nullptr && other->owner != owner)
      refuse({"the terms '", std::string(owner), "' and '", prefix_of(*other),
              "' cannot be combined, since a model can have only one term that makes h nonlinear"});
    if (term_of(owner) == none)
      terms.insert(std::ranges::upper_bound(terms, role, {}, &DesignTerm::role), {.role = role, .owner = owner});
    std::ranges::copy(products, std::back_inserter(terms[term_of(owner)].products));
  }

  /// Whether some component has a trait.
  bool has(bool Traits::* trait) const { return components.with(trait) != nullptr; }

  /// Whether the rows are independent, each with the distribution function F(h).
  bool has_plain_likelihood() const {
    return !has(&Traits::wraps_rows) && !has(&Traits::links_rows) && !has(&Traits::supplements_rows);
  }

  /// Refuses a method that compares the rows of data with the model's predictions, if those are of something else.
  void require_observed_predictions() const {
    if (const Component* const cause = components.with(&Traits::predicts_unobserved))
      refuse({"this method compares the observed responses with the model's predictions, but a model with ",
              cause->description(), " does not predict what is observed"});
  }

  /// Whether a component changes the error distribution within a group, so that it is no longer `error`.
  bool changes_errors() const {
    return std::ranges::any_of(components, [](const auto& component) {
      return component->traits().wraps_rows && component->traits().stage <= Stage::error;
    });
  }

  /// Whether the effect offsets are subtracted from g(y), which is the last function of every response term. That is
  /// so in the models whose effects are in units of g(y).
  bool moves_response() const {
    return !effect_offsets.empty() && settings.form == ModelForm::location_scale &&
           std::ranges::all_of(terms, [&](const DesignTerm& term) {
             return term.role != Role::response || (recipe_of(*term.basis).family == Recipe::Family::line &&
                                                    recipe_of(*term.basis).axis == recipe_of(*terms[0].basis).axis);
           });
  }

  /// The factor with which the effect offsets are added to h.
  double effect_sign() const {
    return effect_offsets.empty() || moves_response() ? 0 : settings.sign == Sign::minus ? -1 : 1;
  }

  bool adds_offset() const { return !offsets.empty() || effect_sign() != 0; }

  /// The names of the columns that the predictions for a target read, or without one those that a fit reads. A name may
  /// occur twice.
  std::vector<std::string> columns(const PredictionTarget* target = nullptr) const {
    std::vector<std::string> names;
    const auto add = [&](const Atom& atom) {
      for (const std::string& name : inputs_of(atom)) names.push_back(name);
    };
    for_each_atom(*this, add);
    for (const auto& component : components) component->for_each_atom(target, add);
    return names;
  }

  /// Visits the atoms of all terms, then the offsets and the effect offsets. `Self` may be const.
  template <class Self, class Visit>
  static void for_each_atom(Self& spec, const Visit& visit) {
    for (auto& term : spec.terms)
      for (auto& product : term.products)
        for (auto& atom : product) visit(atom);
    for (auto& atom : spec.offsets) visit(atom);
    for (auto& atom : spec.effect_offsets) visit(atom);
  }
};

} // namespace mlt::detail
