/// \file
/// The user's own constraints, and the trends and difference penalties of smooth terms.
#pragma once

#include <mlt/core/function_ref.hpp>
#include <mlt/design/monotonicity.hpp>
#include <mlt/design/names.hpp>

namespace mlt::detail {

/// Calls `use(atom, row)` with each difference of the order that `order_of` asks, taken along one atom's index with
/// all other indices fixed. The rows are over the user's coefficients. A dropped first function counts as a 0.
inline void for_each_difference(const Design& design, int (*order_of)(const Atom&),
                                FunctionRef<void(const Atom&, const SparseRow&)> use) {
  for (const DesignTerm& term : design.terms) {
    Index first = term.first;
    for (const Product& product : term.products) {
      const Index count = term.a.size * size_of(product);
      Index stride = term.a.size;
      for (const Atom& atom : product) {
        const Index order = order_of(atom);
        const Index dropped = atom.basis && recipe_of(*atom.basis).without_intercept ? 1 : 0;
        for (Index last = 0; last < count && order > 0; ++last) {
          const Index position = last / stride % atom.size();
          if (position + dropped < order) continue;
          SparseRow row;
          double factor = 1; // (−1)ⁱ C(order, i)
          for (Index i = 0; i <= std::min(order, position); ++i) {
            row.insert(row.begin(), {first + last - i * stride, factor});
            factor *= static_cast<double>(i - order) / static_cast<double>(i + 1);
          }
          use(atom, row);
        }
        stride *= atom.size();
      }
      first += count;
    }
  }
}

inline LinearConstraint tie_at(Index j) { return {{{j - 1, -1.0}, {j, 1.0}}, 0, true}; }

inline LinearConstraint standardised_constraint(const Design& design, const Restriction& restriction,
                                                NameIndex& names) {
  const SparseRow row = names(restriction.contrast);
  if (row.empty() || !std::isfinite(restriction.bound))
    refuse({"a restriction needs at least one coefficient and a finite bound, but has ", row.size(), " and ",
            restriction.bound});
  return {standardised_row(design, row), restriction.bound, restriction.equality};
}

inline LinearConstraint anchor_constraint(const Design& design, const SparseRow& anchor) {
  return {standardised_row(design, anchor), 0, true};
}

/// The user's equalities, the anchors, and those of the levels that a stratum lacks.
inline std::vector<LinearConstraint> equalities_of(const Design& design) {
  std::vector<LinearConstraint> equalities;
  NameIndex names(design);
  for (const Restriction& restriction : design.settings.restrictions)
    if (restriction.equality) equalities.push_back(standardised_constraint(design, restriction, names));
  for (const SparseRow& row : design.anchors) equalities.push_back(anchor_constraint(design, row));
  for (const Index j : design.limits.tied) equalities.push_back(tie_at(j));
  return equalities;
}

/// All constraints of a design, on its standardised coefficients.
inline Constraints all_constraints(const Design& design) {
  Constraints constraints = model_constraints(design);
  // Each tie turns an order constraint into an equality, or else joins them.
  std::vector<char> is_tied(design.limits.tied.empty() ? 0 : design.size);
  for (const Index j : design.limits.tied) is_tied[j] = 1;
  for (LinearConstraint& constraint : constraints.listed)
    if (!is_tied.empty() && is_tie(constraint))
      constraint.equality = std::exchange(is_tied[constraint.row[1].index], 0) != 0;
  for (const Index j : design.limits.tied)
    if (is_tied[j] != 0) constraints.listed.push_back(tie_at(j));
  NameIndex names(design);
  for (const Restriction& restriction : design.settings.restrictions)
    constraints.listed.push_back(standardised_constraint(design, restriction, names));
  for (const SparseRow& row : design.anchors) constraints.listed.push_back(anchor_constraint(design, row));
  for_each_difference(
      design, [](const Atom& atom) { return atom.smoothing.trend == Trend::any ? 0 : 1; },
      [&](const Atom& atom, const SparseRow& row) {
        constraints.listed.push_back({});
        add_multiple(constraints.listed.back().row, atom.smoothing.trend == Trend::increasing ? 1 : -1,
                     standardised_row(design, row));
      });
  // Rows of one size, whatever the units of the coefficients, so that one tolerance serves them all.
  for (LinearConstraint& constraint : constraints.listed) {
    double largest = 0;
    for (const SparseEntry& entry : constraint.row) largest = max(largest, abs(entry.value));
    const double factor = largest > 0 ? std::ldexp(1.0, -std::ilogb(largest)) : 1;
    for (SparseEntry& entry : constraint.row) entry.value *= factor;
    constraint.bound *= factor;
  }
  return constraints;
}

} // namespace mlt::detail
