/// \file
/// The constraints that make h a transformation function.
#pragma once

#include <mlt/design/coordinates.hpp>
#include <mlt/design/region.hpp>
#include <mlt/optimize/constraints.hpp>

namespace mlt::detail {

/// Adds Σₜ wₜᵀ Φₜ bₜ(x) ≥ bound for all x in the region. `functionals` has wₜ by term, over its own functions a(y).
inline void require_over(const Region& region, const Design& design, std::vector<SparseRow> functionals, double bound,
                         Constraints& constraints) {
  SparseRow common;
  for (Index t = 0; t < std::ssize(design.terms); ++t) {
    const DesignTerm& term = design.terms[t];
    if (functionals[t].empty()) continue;
    functionals[t] = term.a.standardised(std::move(functionals[t]));
    for (const auto& [k, centre] : term.b.centred)
      add_multiple(common, -centre * term.b.factor[k], functionals[t], term.index(0, k));
  }
  std::vector<std::vector<SparseRow>> choices;
  for (const Region::Part& part : region.parts()) {
    std::vector<SparseRow> rows(part.size(), SparseRow{});
    for (Index c = 0; c < std::ssize(part); ++c)
      for (const auto& [t, k, value] : part[c])
        add_multiple(rows[c], value * design.terms[t].b.factor[k], functionals[t], design.terms[t].index(0, k));
    if (rows.size() == 1) add_multiple(common, 1, rows.front());
    else choices.push_back(std::move(rows));
  }
  if (choices.size() > 1) {
    constraints.families.emplace_back(SumOfChoices{std::move(common), std::move(choices), bound});
    return;
  }
  if (choices.empty()) choices.push_back({SparseRow{}});
  for (SparseRow& row : choices.front()) {
    add_multiple(row, 1, common);
    if (!row.empty() || bound > 0) constraints.listed.push_back({std::move(row), bound});
  }
}

/// A basis's own constraints, checked, with their entries in order.
inline std::vector<LinearConstraint> checked_constraints(const AnyBasis& basis) {
  std::vector<LinearConstraint> constraints = basis.constraints();
  if (recipe_of(basis).family != Recipe::Family::custom && !recipe_of(basis).altered) return constraints;
  for (LinearConstraint& constraint : constraints) {
    SparseRow ordered;
    for (const SparseEntry& entry : constraint.row) {
      if (entry.index < 0 || entry.index >= basis.size() || !std::isfinite(entry.value) || constraint.bound != 0 ||
          constraint.equality)
        refuse({"a basis's constraints must have the form row · θ >= 0, with finite entries and indices below ",
                basis.size()});
      add_multiple(ordered, 1, {entry});
    }
    constraint.row = std::move(ordered);
  }
  return constraints;
}

/// h does not decrease in y. The terms of a group are monotone in their sum, and each group by itself.
inline void require_monotone(const Design& design, Constraints& constraints) {
  const std::vector<DesignTerm>& terms = design.terms;
  for (Index g = 0; g < std::ssize(terms) && terms[g].role == Role::response; ++g) {
    if (design.settings.monotone == Monotone::for_each_function) {
      for (const LinearConstraint& own : checked_constraints(*terms[g].basis)) {
        for (Index k = 0; k < terms[g].b.size; ++k)
          constraints.listed.push_back({standardised_row(design, g, own.row, k)});
      }
    } else if (terms[g].group == g) {
      std::vector<Index> members;
      for (Index t = 0; t < std::ssize(terms); ++t)
        if (terms[t].group == g) members.push_back(t);
      const Region region(design, members);
      for (const LinearConstraint& own : checked_constraints(*terms[g].basis)) {
        std::vector<SparseRow> functionals(terms.size(), SparseRow{});
        for (const Index t : members) functionals[t] = pulled_back(own.row, terms[t].embedding);
        require_over(region, design, std::move(functionals), 0, constraints);
      }
    }
  }
}

/// Adds a condition on h without its offset.
inline void require_of_h(const Design& design, const Condition& condition, Constraints& constraints) {
  std::vector<SparseRow> functionals(design.terms.size(), SparseRow{});
  std::vector<Index> members;
  const bool is_contrast = condition.summands.size() > 1; // Its factors sum to 0, so the shift cancels.
  for (Index t = 0; t < std::ssize(design.terms); ++t) {
    const DesignTerm& term = design.terms[t];
    if (!term.enters_h_linearly() || (!term.basis && is_contrast)) continue;
    for (const auto& [point, factor] : condition.summands)
      add_multiple(functionals[t], factor, term.basis ? values_at(*term.basis, point) : SparseRow{{0, 1.0}});
    if (!functionals[t].empty()) members.push_back(t);
  }
  require_over(Region(design, members), design, std::move(functionals), condition.bound, constraints);
}

/// The least point that the support or the data reach.
inline double bottom_point(const Design& design) {
  if (design.space.is_discrete()) return design.space.start >= 0 ? std::floor(design.space.start) + 1 : 0;
  double bottom = design.range.lower;
  for (const DesignTerm& term : design.terms)
    if (term.basis) bottom = min(bottom, recipe_of(*term.basis).support.lower.value_or(infinity));
  return bottom;
}

/// The range of what the offsets add to h.
inline Interval offset_range(const Design& design) {
  Interval range{0, 0};
  for (const Atom& offset : design.offsets)
    range = {range.lower + offset.range.lower, range.upper + offset.range.upper};
  for (const Atom& offset : design.effect_offsets) {
    const Interval ends{design.effect_sign() * offset.range.lower, design.effect_sign() * offset.range.upper};
    range = {range.lower + min(ends.lower, ends.upper), range.upper + max(ends.lower, ends.upper)};
  }
  return range;
}

inline Constraints model_constraints(const Design& design) {
  Constraints constraints;
  require_monotone(design, constraints);
  if (design.find(Role::hurdle) != nullptr) require_of_h(design, {{{1, 1}, {0, -1}}, 0}, constraints);
  for (const Condition& condition : design.conditions) require_of_h(design, condition, constraints);
  if (const double floor = design.error.quantile(0); floor > -infinity)
    require_of_h(design, {{{bottom_point(design), 1}}, floor - offset_range(design).lower}, constraints);
  for (Index j = design.shared.begin; j < design.shared.end; ++j)
    if (const double least = design.shared_parameter(j).least; least > -infinity)
      constraints.listed.push_back({{{j, 1.0}}, least});
  for (const auto& component : design.components) component->add_constraints(design, constraints);
  return constraints;
}

} // namespace mlt::detail
