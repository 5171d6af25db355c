/// \file
/// The variance of the score, which is the middle of a sandwich covariance.
#pragma once

#include <mlt/core/arrowhead.hpp>
#include <mlt/core/linear_constraint.hpp>

namespace mlt::detail {

/// `summed` + Σ a aᵀ − Σ s sᵀ. A cluster that reaches across strata would fill a matrix, so its score is kept instead.
struct Meat {
  Arrowhead summed{};
  std::vector<SparseRow> added{};
  std::vector<SparseRow> subtracted{};

  Index size() const { return summed.size(); }

  Vector times(const Vector& x) const {
    Vector result = summed.times(x);
    add_outer_products(added, 1, x, result);
    add_outer_products(subtracted, -1, x, result);
    return result;
  }
};

} // namespace mlt::detail
