/// \file
/// Sizes, positions and relations of the terms of a design.
#pragma once

#include <mlt/design/arrange.hpp>

namespace mlt::detail {

/// The products of the entries of both, the first running fastest.
inline Vector outer(const Vector& fast, const Vector& slow) {
  Vector result(fast.size() * slow.size());
  for (Index k = 0; k < slow.size(); ++k)
    for (Index j = 0; j < fast.size(); ++j) result[k * fast.size() + j] = fast[j] * slow[k];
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
    if (term.role == Role::response || term.role == Role::hurdle || term.role == Role::auxiliary) continue;
    // A nonlinearity treats the response terms and the shift differently, so they cannot then absorb its centres.
    term.host = none;
    for (Index other = t - 1; other >= 0 && design.find(Role::nonlinear) == nullptr; --other)
      if (terms[other].a.constant.size() > 0 && terms[other].b.constant.size() > 0) term.host = other;
  }
}

/// Derives all that follows from the bases and levels. The standardised coefficients are then the user's own.
inline void lay_out(Design& design) {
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
  design.shared_parameters.clear();
  for (const auto& component : design.components) {
    for (SharedParameter& parameter : component->shared_parameters(design)) {
      parameter.owner = component->name();
      design.shared_parameters.push_back(std::move(parameter));
    }
  }
  design.shared = {design.size, design.size + std::ssize(design.shared_parameters)};
  design.size = design.shared.end;
  design.extra.begin = design.size;
  for (const auto& component : design.components) component->lay_out(design);
  design.extra.end = design.size;
  design.layout = arrange(design);
}

/// A copy whose standardised coefficients are the user's own.
inline Design unstandardised(Design design) {
  lay_out(design);
  return design;
}

} // namespace mlt::detail
