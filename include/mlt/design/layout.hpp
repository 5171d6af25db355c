/// \file
/// Sizes, positions and relations of the terms of a design.
#pragma once

#include <mlt/design/arrange.hpp>
#include <mlt/error/extreme_value.hpp>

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
    if (term.role == Role::response || term.role == Role::hurdle || term.role == Role::cure) continue;
    // A scale multiplies the response terms but not the shift, so then they cannot take up the shift's centres.
    term.host = none;
    for (Index other = t - 1; other >= 0 && design.find(Role::scale) == nullptr; --other)
      if (terms[other].a.constant.size() > 0 && terms[other].b.constant.size() > 0) term.host = other;
  }
}

inline constexpr Index max_random_functions = 20;

/// Refuses random effects that the model cannot have.
inline void check_random(const Design& design, const RandomTerm& term) {
  if (design.find(Role::cure) != nullptr)
    refuse({"a cured share cannot stand beside random effects: leave those of '", term.name(),
            "' out, and use mlt::clustered"});
  if (term.law == Law::gamma && !has_distribution<MinExtremeValue>(design.distribution()))
    refuse({"a gamma frailty multiplies the hazard, so it needs proportional hazards, and this model has ",
            design.error.name(),
            " errors. Use mlt::cox, mlt::weibull or mlt::proportional_hazards, or else mlt::random_effects"});
  if (term.law == Law::gamma && design.random.size() > 1)
    refuse({"a gamma frailty cannot stand beside other random effects: use mlt::random_effects for '", term.name(),
            "' too"});
  if (const double floor = design.error.quantile(0); floor > -infinity)
    refuse({"with ", design.error.name(), " errors h must stay above ", floor,
            ", and random effects would take it below. Use other errors, or mlt::clustered"});
}

inline void lay_out_random(Design& design) {
  design.loadings = {design.size, design.size};
  Index functions = 0;
  Index effects = 0;
  for (RandomTerm& term : design.random) {
    check_random(design, term);
    double count = 0;
    for (const Product& product : term.products) count += count_functions(product);
    if (!(count + static_cast<double>(functions) <= max_random_functions))
      refuse({"a row has ", count + static_cast<double>(functions), " random effects with those of '", term.name(),
              "', and the limit is ", max_random_functions});
    const auto size = static_cast<Index>(count);
    term.z = {size, {}, filled(size), filled(size, 1)};
    if (term.has_intercept()) term.z.constant = constant_of(term.products, size);
    term.first = std::exchange(design.size, design.size + term.size());
    term.first_function = std::exchange(functions, functions + size);
    term.first_effect = std::exchange(effects, effects + size * term.units());
  }
  design.loadings.end = design.size;
}

/// Derives all that follows from the bases and levels. The inner coefficients are then the user's own.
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
  const std::optional<Shape> shape = design.distribution().shape();
  design.shape = shape && shape->estimated ? design.size++ : none;
  lay_out_random(design);
  design.layout = arrange(design);
}

/// A copy whose inner coefficients are the user's own.
inline Design unstandardised(Design design) {
  lay_out(design);
  return design;
}

} // namespace mlt::detail
