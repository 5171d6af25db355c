/// \file
/// A model as the engine sees it: a list of terms a(y) ⊗ b(x).
#pragma once

#include <mlt/basis/covariate_basis.hpp>
#include <mlt/basis/embedding.hpp>
#include <mlt/data/sample_space.hpp>
#include <mlt/design/blocks.hpp>
#include <mlt/design/components.hpp>
#include <mlt/design/limits.hpp>
#include <mlt/design/settings.hpp>
#include <mlt/design/side.hpp>
#include <mlt/error/any_error.hpp>

namespace mlt::detail {

/// The part that a term plays. An auxiliary term is a linear predictor outside h, which belongs to a component.
enum class Role { response, shift, hurdle, scale, auxiliary };

/// Coefficient `first + k · a.size + j` belongs to function j of the response and function k of the covariates.
struct DesignTerm {
  Role role;
  std::optional<AnyBasis> basis{}; ///< a(y). A shift, a scale or an auxiliary term has none, which stands for 1.
  std::vector<Product> products{};
  std::string_view owner{}; ///< The name of the component that an auxiliary term belongs to.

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
  bool enters_h_linearly() const { return role != Role::scale && role != Role::auxiliary; }
  bool is_plain() const { return products.size() == 1 && products[0].empty(); }
};

/// What the names of a term begin with, unless it is a response term or the shift.
inline std::string prefix_of(const DesignTerm& term) {
  return term.role == Role::scale ? "scale" : term.role == Role::hurdle ? "hurdle" : std::string(term.owner);
}

inline bool is_unit_vector(const DesignTerm& term) {
  return term.basis && recipe_of(*term.basis).family == Recipe::Family::unit_vector;
}

/// Whether the product has an automatic penalty along a covariate.
inline bool has_automatic(const Product& product) {
  return std::ranges::any_of(product, [](const Atom& atom) { return is_automatic(atom.basis); });
}

class UnitLikelihood;

/// What the data say about the latent variables that an integrator removed from the likelihood.
struct LatentEstimates {
  Vector values;
  std::vector<SparseRow> covariance; ///< Given φ. It has the lower entries of the variables that share a row.
  std::vector<SparseRow> slopes;     ///< The derivatives of the values by φ.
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
  std::vector<DesignTerm>
      terms{}; ///< Response terms, then at most one each of shift, hurdle and scale, then auxiliary terms.
  std::vector<Atom> offsets{};
  std::vector<Atom> effect_offsets{};
  Settings settings{};
  Components components{};

  SampleSpace space{};
  Interval range = empty_interval; ///< Of the points at which the data evaluate the bases.
  Limits limits{};
  std::vector<Condition> conditions{};             ///< See `tail_conditions.hpp`.
  std::shared_ptr<const LatentEstimates> latent{}; ///< Null until they are estimated.

  // What follows is derived by `lay_out`.
  Index size = 0;
  Index shape = none; ///< The coefficient that is the error distribution's ρ.
  Span extra{};       ///< The last coefficients, which belong to components and enter no predictor.
  Layout layout{};

  const ErrorInterface& distribution() const { return *implementation(error); }

  /// The error distribution with the shape that φ has.
  std::shared_ptr<const ErrorInterface> error_at(const Vector& phi) const {
    return shape == none ? implementation(error) : distribution().with_shape(phi[shape]);
  }

  /// The one product of a block by level.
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

  bool has(bool Traits::* trait) const { return components.with(trait) != nullptr; }

  /// Whether the rows are independent, each with the distribution function F(h).
  bool has_plain_likelihood() const { return !has(&Traits::wraps_rows) && !has(&Traits::links_rows); }

  /// Whether the likelihood is plain, and depends on the coefficients only through an h that is linear in them.
  bool is_linear() const { return find(Role::scale) == nullptr && shape == none && has_plain_likelihood(); }

  /// The coefficients of h come first. This is the number of them.
  Index size_of_h() const {
    const DesignTerm* const auxiliary = find(Role::auxiliary);
    return auxiliary != nullptr ? auxiliary->first : terms.back().coefficients().end;
  }

  /// The position among the terms of the auxiliary term that a component owns, or `none`.
  Index term_of(std::string_view owner) const {
    const auto found = std::ranges::find(terms, owner, &DesignTerm::owner);
    return found == terms.end() ? none : found - terms.begin();
  }

  /// The predictor that term t enters.
  Predictor predictor_of(Index t) const {
    const Role role = terms[t].role;
    if (role == Role::auxiliary) return auxiliary_predictor(&terms[t] - find(Role::auxiliary));
    if (role == Role::scale) return Predictor::scale;
    return role == Role::shift && find(Role::scale) != nullptr ? Predictor::shift : Predictor::value;
  }

  /// Whether a component draws the levels of a product towards its last level.
  bool shrinks(const Product& product) const {
    return std::ranges::any_of(components, [&](const auto& component) { return component->shrinks(*this, product); });
  }

  /// Whether that is so for the strata of the baseline.
  bool shrinks_strata() const { return shrinks(terms[0].products[0]); }

  /// The length of the gradient of a prediction: see `Component::predicts_with_latent`.
  Index gradient_size() const {
    const bool with_latent = latent && std::ranges::any_of(components, &Component::predicts_with_latent);
    return size + (with_latent ? latent->values.size() : 0);
  }

  /// A power of two near the spread of the response. Slopes are taken per this unit, so that their squares are in
  /// range.
  double unit() const {
    const double spread = range.upper > range.lower ? range.upper - range.lower : abs(range.lower);
    return spread > 0 && spread < infinity ? std::ldexp(1.0, std::ilogb(spread)) : 1;
  }

  /// The names of the columns that a fit reads, or that predictions read. A name may occur twice.
  std::vector<std::string> columns(bool of_predictions = false) const {
    std::vector<std::string> names;
    for_each_atom(*this, [&](const Atom& atom) { names.push_back(atom.column); });
    for (const auto& component : components)
      component->for_each_atom(of_predictions, [&](const Atom& atom) { names.push_back(atom.column); });
    return names;
  }

  /// Visits the atoms of all terms, then the offsets and the effect offsets. `Self` is `Design`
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
