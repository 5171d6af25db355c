/// \file
/// The definitions for `component.hpp`.
#pragma once

#include <mlt/distribution/case.hpp>
#include <mlt/scale/component.hpp>
#include <mlt/scale/scaled_rows.hpp>
#include <mlt/smoothing/roughness.hpp>

namespace mlt::detail {

MLT_INLINE const Nonlinearity* Scale::nonlinearity() const { return &scaled_h; }

/// The factor is 1 where the covariates are 0. If that is far from the data, the baseline is no longer in units of h.
MLT_INLINE bool Scale::distorts_baseline(const Design& design) const {
  for (const Product& product : design.terms[design.term_of(key)].products)
    for (const Atom& atom : product)
      if (const auto [lower, upper] = atom.range;
          atom.kind == Atom::Kind::numeric && abs(lower + upper) > 2 * (upper - lower))
        return true;
  return false;
}

/// A scale adds none, but refuses a model in which the lower bound of the error distribution is no linear constraint.
MLT_INLINE void Scale::add_constraints(const Design& design, Constraints& /*constraints*/) const {
  const double floor = design.error.quantile(0);
  if (floor > -infinity && (design.find(Role::shift) != nullptr || design.adds_offset() || floor != 0))
    refuse({"with ", design.error.name(), " errors h must stay above ", floor,
            ", which is not a linear constraint in a model with both a scale and a shift: drop one of them"});
}

/// The smooths of the shift may be able to add up to a constant. The baseline can then move ever further from 0, where
/// a tiny and hardly penalised scale does the work of the shift. A weak prior on the mean of each smooth prevents that.
MLT_INLINE void Scale::add_roughness(const Design& design, std::vector<Roughness>& all) const {
  constexpr double deviation = 3; // In interquartile ranges of the error.
  const DesignTerm* const shift = design.find(Role::shift);
  const DesignTerm& own = design.terms[design.term_of(key)];
  if (shift == nullptr || !design.has_vanishing_smooths(own) || std::ranges::none_of(own.products, has_automatic))
    return;
  const double unit = deviation * (design.error.quantile(0.75) - design.error.quantile(0.25));
  Roughness prior{.surface = {}, .basis = nullptr, .weight = 1, .name = key};
  for (Index k = 0; const Product& product : shift->products) {
    SparseRow mean;
    for (const Index end = k + size_of(product); k < end; ++k)
      mean.push_back({shift->index(0, k), shift->b.factor[k] / unit / static_cast<double>(size_of(product))});
    if (product.size() == 1 && has_automatic(product)) prior.rows.push_back(std::move(mean));
  }
  if (!prior.rows.empty()) all.push_back(std::move(prior));
}

MLT_INLINE double Scale::stretch(const Design& design, const Vector& phi, const Case& x) const {
  return exp(predictor_at(design, design.term_of(key), phi, x) / 2);
}

} // namespace mlt::detail
