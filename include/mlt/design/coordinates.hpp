/// \file
/// The linear map θ = T φ from the coefficients of the standardised functions to the user's.
#pragma once

#include <mlt/design/design.hpp>

namespace mlt::detail {

/// A functional of the host's response basis, as one of the guest's. `embedding` is empty if they are the same.
inline SparseRow pulled_back(const SparseRow& functional, const Embedding& embedding) {
  if (embedding.empty()) return functional;
  SparseRow result;
  for (const auto& [index, value] : functional) add_multiple(result, value, embedding[index]);
  return result;
}

/// Row `index` of T.
inline SparseRow inner_row(const Design& design, Index index) {
  if (index == design.shape) return {{index, 1.0}};
  Index t = design.terms.size() - 1;
  while (design.terms[t].first > index) --t;
  const DesignTerm& term = design.terms[t];
  const Index j = (index - term.first) % term.a.size;
  const Index k = (index - term.first) / term.a.size;
  const SparseRow pick{{j, 1.0}};

  SparseRow row;
  add_multiple(row, term.signs[k] * term.b.factor[k], term.a.standardised(pick), term.index(0, k));
  if (term.b.constant.size() == 0 || term.b.constant[k] == 0) return row;
  // This coefficient is part of a constant in x, and so takes up the centres of the terms that it hosts.
  for (const DesignTerm& guest : design.terms) {
    if (guest.host != t || !guest.b.is_centred) continue;
    const SparseRow functional = &guest == &term ? pick
                                 : guest.basis   ? pulled_back(pick, guest.embedding)
                                                 : SparseRow{{0, term.a.constant[j]}};
    const SparseRow inner = guest.a.standardised(functional);
    for (Index m = 0; m < guest.b.size; ++m)
      add_multiple(row, -term.b.constant[k] * guest.b.centre[m] * guest.b.factor[m], inner, guest.index(0, m));
  }
  return row;
}

/// Tᵀ c: a row over θ as a row over φ.
inline SparseRow inner_row(const Design& design, const SparseRow& outer) {
  SparseRow row;
  for (const auto& [index, value] : outer) add_multiple(row, value, inner_row(design, index));
  return row;
}

/// The entry of T's diagonal: the unit of θᵢ in which φᵢ is measured.
inline double inner_unit(const Design& design, Index index) {
  for (const auto& [column, value] : inner_row(design, index))
    if (column == index) return value;
  return 1;
}

/// The inverse of `inner_row`. Off its diagonal T is nilpotent, so Jacobi's iteration ends.
inline SparseRow outer_row(const Design& design, const SparseRow& inner) {
  SparseRow outer;
  for (int round = 0; round < 4; ++round) {
    SparseRow rest = inner;
    add_multiple(rest, -1, inner_row(design, outer));
    for (SparseEntry& entry : rest) entry.value /= inner_unit(design, entry.index);
    add_multiple(outer, 1, rest);
  }
  return outer;
}

/// T φ
inline Vector outer_coefficients(const Design& design, const Vector& inner) {
  Vector outer(design.size);
  for (Index i = 0; i < design.size; ++i) outer[i] = dot(inner_row(design, i), inner);
  return outer;
}

} // namespace mlt::detail
