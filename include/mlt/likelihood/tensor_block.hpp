/// \file
/// The Hessian among the coefficients of one term a(y) ⊗ b(x).
#pragma once

#include <mlt/likelihood/products.hpp>
#include <mlt/likelihood/weighted_lanes.hpp>

namespace mlt::detail {

/// A row adds A ⊗ b bᵀ, where A is its Hessian for a(y) alone. Both factors are symmetric, and A holds the value's part
/// and the slope's at once. So the pairs of their lower triangles need about a third of the products of whole lanes.
class TensorBlock {
public:
  void add(const DesignTerm& term, const Factors& factors, Index padded, bool sloped, const RowTerms& terms,
           Skyline& hessian) {
    weighted_.assign(padded, terms, factors.value, factors.slope, sloped ? term.a.size : 0, term.a.size);
    response_.assign(term.a.size, [&](Index j, Index i, double* out) {
      if (sloped)
        map_lanes(padded, out, WeightedLanes::two_products, factors.value[j], weighted_.u[i], factors.slope[j],
                  weighted_.v[i]);
      else multiply_lanes(padded, factors.value[j], 1, weighted_.u[i], 1, out);
    });
    covariates_.assign(term.b.size, [&](Index k, Index l, double* out) {
      multiply_lanes(padded, factors.covariates[k], 1, factors.covariates[l], 1, out);
    });

    constexpr Index step = trio;
    const Index rows = response_.pairs.size();
    const Index columns = covariates_.pairs.size();
    for (Index p = 0; p < rows; p += step) {
      for (Index q = 0; q < columns; q += step) {
        const auto sums =
            cross_products(padded, trio_at(response_.lanes[0], p, rows), trio_at(covariates_.lanes[0], q, columns));
        for (Index r = 0; r < std::min(step, rows - p); ++r)
          for (Index c = 0; c < std::min(step, columns - q); ++c)
            add_entry(term, response_.pairs[p + r], covariates_.pairs[q + c], *(sums.data() + r * step + c), hessian);
      }
    }
  }

private:
  struct Pair {
    Index later;
    Index earlier;
  };

  /// One lane for each entry of a lower triangle.
  struct PairLanes {
    std::vector<Pair> pairs;
    Panel lanes;

    void assign(Index size, FunctionRef<void(Index, Index, double*)> write) {
      pairs.clear();
      lanes.reserve(size * (size + 1) / 2);
      for (Index later = 0; later < size; ++later) {
        for (Index earlier = 0; earlier <= later; ++earlier) {
          write(later, earlier, lanes[pairs.size()]);
          pairs.push_back({later, earlier});
        }
      }
    }
  };

  static void add_entry(const DesignTerm& term, Pair a, Pair b, double sum, Skyline& hessian) {
    hessian.row(term.index(a.later, b.later))[term.index(a.earlier, b.earlier)] += sum;
    if (a.later != a.earlier && b.later != b.earlier)
      hessian.row(term.index(a.earlier, b.later))[term.index(a.later, b.earlier)] += sum;
  }

  WeightedLanes weighted_;
  PairLanes response_;
  PairLanes covariates_;
};

} // namespace mlt::detail
