/// \file
/// A model as the engine sees it: a list of terms a(y) ⊗ b(x).
#pragma once

#include <mlt/basis/covariate_basis.hpp>
#include <mlt/basis/embedding.hpp>
#include <mlt/data/sample_space.hpp>
#include <mlt/design/blocks.hpp>
#include <mlt/design/limits.hpp>
#include <mlt/design/random_term.hpp>
#include <mlt/design/settings.hpp>
#include <mlt/error/any_error.hpp>

namespace mlt::detail {

enum class Role { response, shift, hurdle, scale, cure };

/// Coefficient `first + k · a.size + j` belongs to function j of the response and function k of the covariates.
struct DesignTerm {
  Role role;
  std::optional<AnyBasis> basis{}; ///< a(y). A shift, a scale or a cured share has none, which stands for 1.
  std::vector<Product> products{};

  // What follows is derived by `lay_out`.
  Index first = 0;
  Side a{};
  Side b{};
  Vector signs{};        ///< For each function of b, the sign with which it enters h.
  Index group = none;    ///< The response term whose basis spans this one's, and whose constraints serve both.
  Embedding embedding{}; ///< Into that basis. Empty for the group's own term.
  Index host = none;     ///< The term that takes up the centres of b, if one can.

  Index size() const { return a.size * b.size; }
  Index index(Index j, Index k) const { return first + k * a.size + j; }
  Span coefficients() const { return {first, first + size()}; }
  bool enters_h_linearly() const { return role != Role::scale && role != Role::cure; }
  bool is_plain() const { return products.size() == 1 && products[0].empty(); }
};

/// What the names of a term begin with, unless it is a response term or the shift.
inline const char* prefix_of(Role role) {
  return role == Role::scale ? "scale" : role == Role::hurdle ? "hurdle" : role == Role::cure ? "cure" : "";
}

inline bool is_unit_vector(const DesignTerm& term) {
  return term.basis && recipe_of(*term.basis).family == Recipe::Family::unit_vector;
}

/// Whether the product has an automatic penalty along a covariate.
inline bool has_automatic(const Product& product) {
  return std::ranges::any_of(product, [](const Atom& atom) { return is_automatic(atom.basis); });
}

class UnitLikelihood;

/// The label of the last level of pooled strata. It has no rows, and the others are drawn towards it.
inline constexpr const char* common_label = "(common)";

/// It says that the first term's strata are pooled.
struct Pooled {
  Shrinkage given;
  const Tuner* tuner;
};

/// The constraint Σ factor · h(point | x) ≥ bound, for all x in the region of the data. It has one summand, or
/// factors that sum to 0.
struct Condition {
  struct Summand {
    double point;
    double factor;
  };
  std::vector<Summand> summands;
  double bound;
};

/// Before a fit, supports, levels and ranges may be open. The design of a fit has them all, and never changes.
struct Design {
  AnyError error;
  /// The model's type chooses it, so that a program compiles only the kinds that it uses.
  std::shared_ptr<const UnitLikelihood> (*unit_likelihood)(const Design&) = nullptr;
  std::vector<DesignTerm> terms{}; ///< Response terms, then at most one each of shift, hurdle, scale and cure.
  std::vector<Atom> offsets{};
  std::vector<Atom> effect_offsets{};
  Settings settings{};

  SampleSpace space{};
  Interval range = empty_interval; ///< Of the points at which the data evaluate the bases.
  Limits limits{};
  std::vector<Condition> conditions{}; ///< See `tail_conditions.hpp`.
  std::vector<double> smoothness{};    ///< The weight of each automatic penalty, once it is estimated.
  double dispersion = 1; ///< By how much the weights of the rows overstate what those penalties stand against.
  std::optional<Pooled> pooled{};
  std::vector<RandomTerm> random{};
  std::shared_ptr<const UnitEstimates> effects{}; ///< Once they are estimated.
  bool predicts_uncured = false;

  // What follows is derived by `lay_out`.
  Index size = 0;
  Index shape = none; ///< The coefficient that is the error distribution's ρ.
  Span loadings{};    ///< The last coefficients, which are those of the random effects.
  Layout layout{};

  const ErrorInterface& distribution() const { return *implementation(error); }

  /// The error distribution with the shape that φ has.
  std::shared_ptr<const ErrorInterface> error_at(const Vector& phi) const {
    return shape == none ? implementation(error) : distribution().with_shape(phi[shape]);
  }

  /// That of a block by level.
  const Product& product(const Block& block) const { return terms[block.term].products[block.products.begin]; }

  const DesignTerm* find(Role role) const {
    const auto found = std::ranges::find(terms, role, &DesignTerm::role);
    return found == terms.end() ? nullptr : &*found;
  }

  /// Whether the effect offsets are subtracted from g(y), which is the last function of every response term. That is
  /// so in the models that report their effects in units of g(y).
  bool moves_response() const {
    return !effect_offsets.empty() && settings.presentation.form == Presentation::Form::location_scale &&
           std::ranges::all_of(terms, [&](const DesignTerm& term) {
             return term.role != Role::response || (recipe_of(*term.basis).family == Recipe::Family::line &&
                                                    recipe_of(*term.basis).axis == recipe_of(*terms[0].basis).axis);
           });
  }

  /// The point that has the same g(y) without the effect offsets, which move it by `location`.
  double moved(double point, double location) const {
    if (location == 0 || std::isinf(point)) return point;
    if (recipe_of(*terms[0].basis).axis != Axis::log) return point - location;
    return exp(std::clamp(log(point) - location, -700.0, 700.0));
  }

  Interval moved(Interval points, double location) const {
    return {moved(points.lower, location), moved(points.upper, location)};
  }

  /// The factor with which the effect offsets are added to h.
  double effect_sign() const {
    return effect_offsets.empty() || moves_response() ? 0 : settings.sign == Sign::minus ? -1 : 1;
  }
  bool adds_offset() const { return !offsets.empty() || effect_sign() != 0; }

  bool is_of_cure(Index coefficient) const { return layout.has_cure && terms.back().coefficients().holds(coefficient); }
  /// Whether its predictions are those of a population of which some are cured.
  bool predicts_cure() const { return layout.has_cure && !predicts_uncured; }

  bool is_mixed() const { return !random.empty(); }
  Index random_functions() const { return is_mixed() ? random.back().first_function + random.back().z.size : 0; }
  Index random_effects() const { return is_mixed() ? random.back().effect(random.back().units(), 0) : 0; }
  /// The factor with which the random effects are added to h. A frailty multiplies the hazard.
  double random_sign() const { return settings.sign == Sign::minus && random[0].law == Law::normal ? -1 : 1; }

  /// A prediction for a known unit depends on the effects too, whose derivatives follow those by the coefficients.
  Index gradient_size() const {
    return size + (std::ranges::count(random, Stance::known, &RandomTerm::stance) > 0 ? random_effects() : 0);
  }

  /// Null unless a basis is automatic, or the strata are pooled.
  const Tuner* tuner() const {
    const Tuner* found = pooled ? pooled->tuner : nullptr;
    const auto look_at = [&](const std::optional<AnyBasis>& basis) {
      if (is_automatic(basis)) found = recipe_of(*basis).spline->shape().tuner;
    };
    for (const DesignTerm& term : terms) {
      look_at(term.basis);
      for (const Product& product : term.products)
        for (const Atom& atom : product) look_at(atom.basis);
    }
    return found;
  }

  /// A power of two near the spread of the response. Slopes are taken per this unit, so that their squares are in
  /// range.
  double unit() const {
    const double spread = range.upper > range.lower ? range.upper - range.lower : abs(range.lower);
    return spread > 0 && spread < infinity ? std::ldexp(1.0, std::ilogb(spread)) : 1;
  }

  /// The names of those that a fit reads, or that predictions do, some perhaps twice.
  std::vector<std::string> columns(bool of_predictions = false) const {
    std::vector<std::string> names;
    for_each_atom(*this, [&](const Atom& atom) { names.push_back(atom.column); });
    for (const RandomTerm& term : random) {
      const bool has_keys = !of_predictions || term.stance == Stance::known;
      for (const Atom& key : term.keys)
        if (has_keys) names.push_back(key.column);
      for (const Product& product : term.products)
        for (const Atom& atom : product)
          if (has_keys || term.stance == Stance::fresh) names.push_back(atom.column);
    }
    return names;
  }

  /// Visits the atoms of all terms but the random ones, then the offsets and the effect offsets. `Self` is `Design`
  /// with or without const.
  template <class Self, class Visit>
  static void for_each_atom(Self& design, const Visit& visit) {
    for (auto& term : design.terms)
      for (auto& product : term.products)
        for (auto& atom : product) visit(atom);
    for (auto& atom : design.offsets) visit(atom);
    for (auto& atom : design.effect_offsets) visit(atom);
  }
};

} // namespace mlt::detail
