/// \file
/// The constraints that identify automatic smooths which hold a constant.
#pragma once

#include <mlt/design/layout.hpp>
#include <mlt/fit/estimation/gram.hpp>

namespace mlt::detail {

/// An automatic tensor of whole bases holds the constant, which the baseline has already. So it starts at 0.
inline bool is_anchored(const Design& design, const DesignTerm& term, const Product& product) {
  const bool has_rival =
      !term.enters_h_linearly() || (term.role == Role::shift && design.terms[0].a.constant.size() > 0);
  return has_rival && has_automatic(product) && !is_centred(product) &&
         constant_of({product}, size_of(product)).size() > 0;
}

/// Gives each curve of a centred product the mean 0 over its rows. The product starts at function `first` of term t,
/// and its first atom is the curve.
inline void centre_curves(Design& design, Index t, const Product& product, Index first, const Vector& means) {
  const DesignTerm& term = design.terms[t];
  const Index width = product[0].size();
  for (Index start = first; start < first + size_of(product); start += width) {
    const double share = means.segment(start, width).sum(); // The curve's share of the rows.
    for (Index j = 0; j < term.a.size; ++j) {
      SparseRow& row = design.anchors.emplace_back();
      for (Index k = start; k < start + width; ++k)
        row.push_back({term.index(j, k), share > epsilon ? means[k] / share : 1});
    }
  }
}

inline void anchor_automatic_surfaces(Design& design, const Dataset& data) {
  for (Index t = 0; t < std::ssize(design.terms); ++t) {
    const DesignTerm& term = design.terms[t];
    const Vector means = std::ranges::any_of(term.products, is_centred) ? original_means(design, data, t) : Vector();
    for (Index k = 0; const Product& product : term.products) {
      if (is_centred(product)) centre_curves(design, t, product, k, means);
      if (is_anchored(design, term, product)) design.anchors.push_back({{term.index(0, k), 1.0}});
      k += size_of(product);
    }
  }
}

} // namespace mlt::detail
