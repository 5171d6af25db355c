/// \file
/// The smooth terms of a summary.
#pragma once

#include <mlt/fit/covariance/sparse_solver.hpp>
#include <mlt/fit/estimation/at_limits.hpp>
#include <mlt/fit/summary.hpp>
#include <mlt/smoothing/anchors.hpp>
#include <mlt/smoothing/roughness.hpp>

namespace mlt::detail {

/// The effective degrees of freedom of each surface: its free coefficients, less those that its penalties take.
inline std::vector<SmoothTerm> describe_smooths(const Design& design, const std::vector<double>& parameters,
                                                const RowVariances& variances) {
  const std::vector<Roughness> all = roughness_of(design);
  const Strata strata(design);
  std::vector<SmoothTerm> smooths;
  std::vector<std::size_t> places; // The place of each roughness's surface among the smooths.
  for (std::size_t j = 0; j < all.size() && !all[j].is_added(); ++j) {
    const Surface& surface = all[j].surface;
    const DesignTerm& term = design.terms[surface.term];
    if (all[j].levels_of == none && (j == 0 || !(all[j - 1].surface == surface))) {
      Index count = surface.functions.size() * (surface.along_y == none ? term.a.size : 1);
      const Product& product = term.products[surface.product];
      if (is_anchored(design, term, product)) --count;
      if (is_centred(product)) count -= count / product[0].size();
      if (surface.level != none) count /= count_separate_curves(design, term, product);
      if (surface.term == 0 && surface.product == strata.product()) count -= count_unused(design);
      smooths.push_back({name_of(design, surface), static_cast<double>(count), count});
    }
    places.push_back(all[j].levels_of == none ? smooths.size() - 1 : places[all[j].levels_of]);
    smooths[places[j]].degrees_of_freedom -= parameters[j] * variances.sum(all[j].rows);
  }
  return smooths;
}

} // namespace mlt::detail
