/// \file
/// One term a(y) ⊗ b(x) of a model.
#pragma once

#include <mlt/basis/covariate_basis.hpp>
#include <mlt/basis/embedding.hpp>
#include <mlt/design/side.hpp>

namespace mlt::detail {

/// The part that a term plays. The terms of a model are sorted by it.
enum class Role {
  response,
  shift,
  hurdle,
  nonlinear, ///< A linear predictor that a component combines with the terms above: see `Nonlinearity`.
  auxiliary, ///< A linear predictor outside h, which belongs to a component.
};

/// Coefficient `first + k · a.size + j` belongs to function j of the response and function k of the covariates.
struct DesignTerm {
  Role role;
  std::optional<AnyBasis> basis{}; ///< a(y). Only a response term and a hurdle have one. For the others it is 1.
  std::vector<Product> products{};
  std::string_view owner{}; ///< The name of the component that a nonlinear or auxiliary term belongs to.

  // What follows is derived by `lay_out`.
  Index first = 0;
  Side a{};
  Side b{};
  Vector signs{};        ///< For each function of b, the sign with which it enters h.
  Index group = none;    ///< The response term whose basis spans this one's, and whose constraints serve both.
  Embedding embedding{}; ///< This basis in terms of the group's. It is empty for the group's own term.
  Index host = none;     ///< The term that absorbs the centres of b, if one can.

  Index size() const { return a.size * b.size; }
  Index index(Index j, Index k) const { return first + k * a.size + j; }
  Span coefficients() const { return {first, first + size()}; }
  bool enters_h_linearly() const { return role < Role::nonlinear; }

  /// Whether the term reads no covariate.
  bool is_plain() const { return products.size() == 1 && products[0].empty(); }
};

/// What the names of a term begin with, unless it is a response term or the shift.
inline std::string prefix_of(const DesignTerm& term) {
  return term.role == Role::hurdle ? "hurdle" : std::string(term.owner);
}

inline bool is_unit_vector(const DesignTerm& term) {
  return term.basis && recipe_of(*term.basis).family == Recipe::Family::unit_vector;
}

/// Whether each curve of the product has the mean 0 over its rows.
inline bool is_centred(const Product& product) { return !product.empty() && product[0].is_centred; }

/// Whether the product has an automatic penalty along a covariate.
inline bool has_automatic(const Product& product) {
  return std::ranges::any_of(product, [](const Atom& atom) { return is_automatic(atom.basis); });
}

} // namespace mlt::detail
