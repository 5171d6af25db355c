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

/// A functional of the coefficients that term t has for its function k of the covariates, as a row over φ.
inline SparseRow standardised_row(const Design& design, Index t, const SparseRow& functional, Index k) {
  const DesignTerm& term = design.terms[t];
  SparseRow row;
  add_multiple(row, term.signs[k] * term.b.factor[k], term.a.standardised(functional), term.index(0, k));
  if (term.b.constant.size() == 0 || term.b.constant[k] == 0) return row;
  // These coefficients are part of a constant in x, and so take up the centres of the terms that they host.
  for (const DesignTerm& guest : design.terms) {
    if (guest.host != t || guest.b.centred.empty()) continue;
    const SparseRow of_guest = guest.a.standardised(&guest == &term ? functional
                                                    : guest.basis   ? pulled_back(functional, guest.embedding)
                                                                    : SparseRow{{0, dot(functional, term.a.constant)}});
    for (const auto& [m, centre] : guest.b.centred)
      add_multiple(row, -term.b.constant[k] * centre * guest.b.factor[m], of_guest, guest.index(0, m));
  }
  return row;
}

/// Row `index` of T.
inline SparseRow standardised_row(const Design& design, Index index) {
  if (design.extra.holds(index))
    for (const auto& component : design.components)
      if (std::optional<SparseRow> row = component->original_coefficient(index)) return std::move(*row);
  if (design.shared.holds(index) || design.extra.holds(index)) return {{index, 1.0}};
  Index t = std::ssize(design.terms) - 1;
  while (design.terms[t].first > index) --t;
  const DesignTerm& term = design.terms[t];
  return standardised_row(design, t, {{(index - term.first) % term.a.size, 1.0}}, (index - term.first) / term.a.size);
}

/// Tᵀ c: a row over θ as a row over φ.
inline SparseRow standardised_row(const Design& design, const SparseRow& over_theta) {
  SparseRow row;
  for (const auto& [index, value] : over_theta) add_multiple(row, value, standardised_row(design, index));
  return row;
}

/// The entry of T's diagonal: the unit of θᵢ in which φᵢ is measured.
inline double coefficient_unit(const Design& design, Index index) {
  for (const auto& [column, value] : standardised_row(design, index))
    if (column == index) return value;
  return 1;
}

/// The inverse of `standardised_row`. Off its diagonal T is nilpotent, so Jacobi's iteration ends.
inline SparseRow original_row(const Design& design, const SparseRow& over_phi) {
  SparseRow over_theta;
  for (int round = 0; round < 4; ++round) {
    SparseRow rest = over_phi;
    add_multiple(rest, -1, standardised_row(design, over_theta));
    for (SparseEntry& entry : rest) entry.value /= coefficient_unit(design, entry.index);
    add_multiple(over_theta, 1, rest);
  }
  return over_theta;
}

/// Multiplies h by a factor, but for its offset and what components add.
inline void stretch_h(const Design& design, double factor, Vector& phi) {
  for (const DesignTerm& term : design.terms)
    if (term.enters_h_linearly()) multiply(phi.data() + term.first, factor, term.size());
}

/// T φ
inline Vector original_coefficients(const Design& design, const Vector& phi) {
  Vector theta = phi;
  for (const DesignTerm& term : design.terms) {
    for (Index k = 0; k < term.b.size; ++k) {
      multiply(theta.data() + term.index(0, k), term.signs[k] * term.b.factor[k], term.a.size);
      term.a.unstandardise(theta.data() + term.index(0, k));
    }
  }
  for (Index i = design.extra.begin; i < design.extra.end; ++i) theta[i] = dot(standardised_row(design, i), phi);
  for (const DesignTerm& guest : design.terms) {
    if (guest.b.centred.empty()) continue;
    const DesignTerm& host = design.terms[guest.host];
    Vector centres = filled(guest.a.size);
    for (const auto& [m, centre] : guest.b.centred)
      add_multiple(centres.data(), centre * guest.b.factor[m], phi.data() + guest.index(0, m), guest.a.size);
    guest.a.unstandardise(centres.data());
    Vector hosted(host.a.size);
    for (Index j = 0; j < host.a.size; ++j)
      hosted[j] = !guest.basis                                 ? centres[0] * host.a.constant[j]
                  : &guest == &host || guest.embedding.empty() ? centres[j]
                                                               : dot(guest.embedding[j], centres);
    for (Index k = 0; k < host.b.size; ++k)
      add_multiple(theta.data() + host.index(0, k), -host.b.constant[k], hosted.data(), host.a.size);
  }
  return theta;
}

/// T⁻¹ θ, by the same iteration as `original_row`.
inline Vector standardised_coefficients(const Design& design, const Vector& theta) {
  Vector phi = filled(design.size);
  for (int round = 0; round < 4; ++round) {
    const Vector reached = original_coefficients(design, phi);
    for (Index i = 0; i < design.size; ++i) phi[i] += (theta[i] - reached[i]) / coefficient_unit(design, i);
  }
  return phi;
}

} // namespace mlt::detail
