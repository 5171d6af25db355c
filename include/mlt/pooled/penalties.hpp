/// \file
/// The two penalties that draw the baselines of strata towards a common one.
#pragma once

#include <mlt/smoothing/roughness.hpp>

namespace mlt::detail {

inline constexpr std::string_view level_penalty = "levels of strata";
inline constexpr std::string_view shape_penalty = "shapes of strata";

/// The numbers of a baseline that pooling compares.
inline std::vector<SparseRow> pooled_functionals(const Design& design, const Shrinkage& given) {
  const DesignTerm& term = design.terms[0];
  std::vector<SparseRow> rows;
  if (recipe_of(*term.basis).family == Recipe::Family::line && given.at_ends)
    rows = {values_at(*term.basis, design.range.lower), values_at(*term.basis, design.range.upper)};
  else
    for (Index j = 0; j < term.a.size; ++j) rows.push_back({{j, 1.0}});
  for (SparseRow& row : rows) row = term.a.standardised(std::move(row));
  return rows;
}

/// The marginal likelihood takes the posterior as normal. That holds only while the strata's increments vary by a small
/// share of their size, and beyond that it would loosen the shapes ever further. So their prior deviation is at most a
/// quarter of a usual increment.
inline double least_shape_weight(const Design& design) {
  const double rise = 3 * (design.error.quantile(0.75) - design.error.quantile(0.25));
  return 2 * std::pow(4 * static_cast<double>(design.terms[0].a.size - 1) / rise, 2);
}

/// The distances of the strata from the common baseline, in their means, and in Helmert's orthonormal contrasts. Its
/// best place is their mean, so this is the penalty on their differences, and the Hessian keeps its band.
inline void add_pooling(const Design& design, const Shrinkage& given, std::vector<Roughness>& all) {
  const Strata strata(design);
  const std::vector<SparseRow> functionals = pooled_functionals(design, given);
  std::array<std::vector<SparseRow>, 2> contrasts{std::vector<SparseRow>(1)};
  SparseRow sum;
  for (double k = 0; const SparseRow& functional : functionals) {
    if (k > 0) {
      add_multiple(contrasts[1].emplace_back(), 1 / std::sqrt(k * (k + 1)), sum);
      add_multiple(contrasts[1].back(), -k / std::sqrt(k * (k + 1)), functional);
    }
    add_multiple(sum, 1, functional);
    ++k;
  }
  add_multiple(contrasts[0][0], 1 / static_cast<double>(functionals.size()), sum);
  for (const std::size_t part : {0U, 1U}) {
    all.push_back({.surface = {0, 0, {0, strata.count()}, none},
                   .basis = nullptr,
                   .weight = part == 0 ? given.level : given.shape,
                   .name = part == 0 ? level_penalty : shape_penalty});
    if (part == 1) all.back().least = least_shape_weight(design);
    for (Index s = 0; s + 1 < strata.count(); ++s) {
      for (const SparseRow& contrast : contrasts[part]) {
        add_multiple(all.back().rows.emplace_back(), 1, contrast, strata.coefficients(s).begin);
        add_multiple(all.back().rows.back(), -1, contrast, strata.coefficients(strata.count() - 1).begin);
      }
    }
  }
}

/// The two penalties of a design, for the levels and for the shapes.
inline std::vector<Roughness> pooling_penalties(const Design& design, const Shrinkage& given) {
  std::vector<Roughness> both;
  add_pooling(design, given, both);
  return both;
}

} // namespace mlt::detail
