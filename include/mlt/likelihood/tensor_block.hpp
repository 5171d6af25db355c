/// \file
/// The Hessian among the coefficients of one dense block a(y) ⊗ b(x).
#pragma once

#include <mlt/likelihood/tile_likelihood.hpp>

namespace mlt::detail {

/// A row adds A ⊗ b bᵀ, where A is its Hessian for a(y) alone. Both factors are symmetric, and A holds the value's part
/// and the slope's at once. So the pairs of their lower triangles need about a third of the products of whole lanes.
class TensorBlock {
public:
  void add(const Block& block, const Factors& factors, Index padded, bool sloped, const LocalLanes& local,
           Arrowhead& hessian) {
    using enum Predictor;
    const Index height = block.height();
    const auto weigh = [&](Predictor p, Panel& out) {
      out.reserve(height);
      weigh_lanes(padded, factors.value[0], sloped ? factors.slope[0] : nullptr, height, local.second(p, value),
                  local.second(p, rise), out[0]);
    };
    weigh(value, u_);
    if (sloped) weigh(rise, v_);
    response_.assign(height, [&](Index j, Index i, double* out) {
      if (sloped) map_lanes(padded, out, two_products, factors.value[j], u_[i], factors.slope[j], v_[i]);
      else multiply_lanes(padded, factors.value[j], 1, u_[i], 1, out);
    });
    covariates_.assign(block.functions.size(), [&](Index k, Index l, double* out) {
      multiply_lanes(padded, factors.covariates[k], 1, factors.covariates[l], 1, out);
    });

    constexpr Index step = trio;
    const Index rows = std::ssize(response_.pairs);
    const Index columns = std::ssize(covariates_.pairs);
    for (Index p = 0; p < rows; p += step) {
      for (Index q = 0; q < columns; q += step) {
        const auto sums =
            cross_products(padded, trio_at(response_.lanes[0], p, rows), trio_at(covariates_.lanes[0], q, columns));
        for (Index r = 0; r < std::min(step, rows - p); ++r)
          for (Index c = 0; c < std::min(step, columns - q); ++c)
            add_entry(block, response_.pairs[p + r], covariates_.pairs[q + c], *(sums.data() + r * step + c), hessian);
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
          write(later, earlier, lanes[std::ssize(pairs)]);
          pairs.push_back({later, earlier});
        }
      }
    }
  };

  static void add_entry(const Block& block, Pair a, Pair b, double sum, Arrowhead& hessian) {
    const auto lane = [&](Index j, Index k) { return block.lanes.begin + k * block.height() + j; };
    const Index banded = hessian.pattern().banded();
    hessian.border(banded + lane(a.later, b.later))[lane(a.earlier, b.earlier)] += sum;
    if (a.later != a.earlier && b.later != b.earlier)
      hessian.border(banded + lane(a.earlier, b.later))[lane(a.later, b.earlier)] += sum;
  }

  Panel u_;
  Panel v_;
  PairLanes response_;
  PairLanes covariates_;
};

} // namespace mlt::detail
