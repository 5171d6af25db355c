/// \file
/// Sizes, positions and relations of the terms of a design.
#pragma once

#include <mlt/design/design.hpp>

namespace mlt::detail {

inline bool is_unit_vector(const DesignTerm& term) {
  return term.basis && recipe_of(*term.basis).family == Recipe::Family::unit_vector;
}

/// The products of the entries of both, the first running fastest.
inline Vector outer(const Vector& fast, const Vector& slow) {
  Vector result(fast.size() * slow.size());
  for (Index i = 0; i < result.size(); ++i) result[i] = fast[i % fast.size()] * slow[i / fast.size()];
  return result;
}

/// The coefficients with which the first product that can gives the constant 1, or nothing.
inline Vector constant_of(const std::vector<Product>& products, Index size) {
  Index first = 0;
  for (const Product& product : products) {
    Vector constant = filled(1, 1);
    for (const Atom& atom : product) {
      const bool complete = atom.kind == Atom::Kind::factor && !atom.drops_first_level;
      constant = outer(constant, atom.basis ? atom.basis->intercept() : filled(complete ? atom.size() : 0, 1));
    }
    if (constant.size() > 0) {
      Vector result = filled(size);
      std::copy_n(constant.data(), constant.size(), result.data() + first);
      return result;
    }
    first += size_of(product);
  }
  return {};
}

/// Refuses a design past the limits, before anything of its size is allocated. Open levels count as few.
inline void check_size(const Design& design) {
  if (design.terms.size() > 100)
    refuse({"the model has ", design.terms.size(),
            " response terms, and the limit is 100: join the covariates that share a basis"});
  double dense = 0;
  for (const DesignTerm& term : design.terms) {
    if (&term == design.terms.data() && is_unit_vector(term) && term.is_plain() && design.banded > 0) continue;
    for (const Product& product : term.products)
      dense += abs(count_functions(product)) * static_cast<double>(term.basis ? term.basis->size() : 1);
  }
  if (!(dense <= static_cast<double>(max_coefficients)))
    refuse({"the model has ", dense, " coefficients, and the limit is ", max_coefficients,
            ": lower an order, or use fewer levels or terms"});
}

/// Beyond a few levels, scattering each row is cheaper than a dense column for each level.
inline Index banded_levels(const Design& design) {
  const DesignTerm& leading = design.terms.front();
  const bool alone =
      std::ranges::none_of(design.terms, [&](const DesignTerm& term) { return term.basis && &term != &leading; });
  return alone && is_unit_vector(leading) && leading.is_plain() && leading.basis->size() > 8 ? leading.basis->size()
                                                                                             : 0;
}

/// Sets `group`, `embedding` and `host`.
inline void relate_terms(Design& design) {
  std::vector<DesignTerm>& terms = design.terms;
  for (Index t = 0; t < std::ssize(terms); ++t) {
    DesignTerm& term = terms[t];
    term.group = t;
    term.embedding.clear();
    for (Index other = 0;
         other < std::ssize(terms) && term.role == Role::response && terms[other].role == Role::response; ++other) {
      const Index best = terms[term.group].a.size;
      if (terms[other].a.size < best || (terms[other].a.size == best && other >= term.group)) continue;
      Embedding embedding = embed(*term.basis, *terms[other].basis);
      if (embedding.empty()) continue;
      term.group = other;
      term.embedding = std::move(embedding);
    }
    term.host = term.b.constant.size() > 0 ? t : terms[term.group].b.constant.size() > 0 ? term.group : none;
    if (term.role == Role::response || term.role == Role::hurdle) continue;
    // A scale multiplies the response terms but not the shift, so then they cannot take up the shift's centres.
    term.host = none;
    for (Index other = t - 1; other >= 0 && design.find(Role::scale) == nullptr; --other)
      if (terms[other].a.constant.size() > 0 && terms[other].b.constant.size() > 0) term.host = other;
  }
}

/// Derives all that follows from the bases and levels. The inner coefficients are then the user's own.
inline void lay_out(Design& design) {
  design.banded = banded_levels(design);
  check_size(design);
  design.size = 0;
  for (DesignTerm& term : design.terms) {
    term.first = design.size;
    const Index width = term.basis ? term.basis->size() : 1;
    term.a = {width, term.basis ? term.basis->intercept() : filled(1, 1), filled(width), filled(width, 1)};
    if (term.a.constant.size() != 0 && term.a.constant.size() != width)
      refuse({"a basis has ", width, " functions, but its intercept() has ", term.a.constant.size(), " entries"});

    Index count = 0;
    for (const Product& product : term.products) count += size_of(product);
    const bool negative =
        design.settings.sign == Sign::minus && (term.role == Role::shift || term.role == Role::hurdle);
    term.signs = filled(count, negative ? -1 : 1);
    if (term.role == Role::hurdle) term.signs[0] = 1;
    term.b = {count, constant_of(term.products, count), filled(count), term.signs};
    design.size += term.size();
  }
  relate_terms(design);
  const std::optional<Shape> shape = design.distribution().shape();
  design.shape = shape && shape->estimated ? design.size++ : none;
}

/// A copy whose inner coefficients are the user's own.
inline Design unstandardised(Design design) {
  lay_out(design);
  return design;
}

} // namespace mlt::detail
