/// \file
/// The centres and sizes of a design's functions, in which a prior need not know the units of the data.
#pragma once

#include <mlt/design/spread.hpp>
#include <mlt/fit/estimation/gram.hpp>

namespace mlt::detail {

/// The coefficients of a term, times these sizes of both its functions, are free of units.
struct NaturalUnits {
  Vector a;
  Vector b;
};

/// What the offsets add to h on average.
inline double mean_offset(const Design& design, const Dataset& data) {
  double total = 0;
  for_each_row_list(data.segments, [&](const RowList& rows) {
    Lane offsets;
    data.x.evaluate_offset(design, rows, offsets.data());
    for (Index i = 0; i < rows.count; ++i) total += data.y.weight(rows[i]) / data.census.rows.weight * offsets[i];
  });
  return total;
}

/// Over the rows' lower limits, or else their upper ones, less any effect offsets.
inline FunctionMoments response_moments(const Design& design, const DesignTerm& term, const Dataset& data) {
  FunctionMoments moments{filled(term.a.size), filled(term.a.size)};
  for_each_row_list(data.segments, [&](const RowList& rows) {
    Index i = 0;
    for_each_moved_row(design, data, rows, [&](Interval points) {
      const double share = data.y.weight(rows[i++]) / data.census.rows.weight;
      for (const auto& [j, value] :
           term.a.standardised(values_at(*term.basis, points.lower > -infinity ? points.lower : points.upper)))
        moments.means[j] += share * value, moments.deviations[j] += share * value * value;
    });
  });
  for (Index j = 0; j < term.a.size; ++j)
    moments.deviations[j] = std::sqrt(max(0, moments.deviations[j] - moments.means[j] * moments.means[j]));
  return moments;
}

/// Moves the centre of function k to its mean if it may have one, and returns its size.
inline double recentre(Side& side, Index k, const FunctionMoments& moments, bool is_centred) {
  if (is_centred) side.centre[k] += moments.means[k] / side.factor[k];
  const double size = moments.deviations[k] > 1e-7 ? moments.deviations[k] : abs(moments.means[k]);
  return size > 0 && (!is_centred || moments.deviations[k] > 1e-7) ? size : 1;
}

/// Indicators and the functions of smooth bases have no units.
inline bool has_units(const Atom& atom) {
  return atom.kind == Atom::Kind::numeric || (atom.basis && !recipe_of(*atom.basis).is_convex());
}

inline bool has_smooth_baseline(const DesignTerm& term) {
  return term.basis && (recipe_of(*term.basis).is_convex() || is_unit_vector(term));
}

/// A fit centres its functions at medians of a few rows. This moves them to the means of all.
inline NaturalUnits centre_at_means(Design& design, Index t, const Dataset& data) {
  DesignTerm& term = design.terms[t];
  NaturalUnits units{filled(term.a.size, 1), filled(term.b.size, 1)};
  for (Index j = 0; j < term.a.size; ++j) units.a[j] = 1 / term.a.factor[j];
  if (term.role == Role::response && !has_smooth_baseline(term)) {
    const FunctionMoments moments = response_moments(design, term, data);
    const bool has_intercept = term.a.constant.size() > 0;
    for (Index j = 0; j < term.a.size; ++j)
      if (!has_intercept || term.a.constant[j] == 0) units.a[j] = recentre(term.a, j, moments, has_intercept);
    term.a.centred = sparse(term.a.centre.data(), term.a.size);
  }
  if (term.is_plain()) return units;
  const FunctionMoments moments = function_moments(design, data, t);
  for (Index k = 0; const Product& product : term.products) {
    const bool is_dense = std::ranges::any_of(
        design.layout.dense, [&](const Block& block) { return block.term == t && block.functions.holds(k); });
    for (const Index end = k + size_of(product); k < end; ++k) {
      if (term.b.constant.size() > 0 && term.b.constant[k] != 0 && term.role != Role::shift) continue;
      const double size = recentre(term.b, k, moments, is_dense && term.host != none);
      units.b[k] = std::ranges::any_of(product, has_units) ? size : 1 / abs(term.b.factor[k]);
    }
  }
  term.b.centred = sparse(term.b.centre.data(), term.b.size);
  return units;
}

} // namespace mlt::detail
