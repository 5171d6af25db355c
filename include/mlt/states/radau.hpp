/// \file
/// The nodes and weights of Radau's collocation method on the interval from 0 to 1.
#pragma once

#include <mlt/core/pack.hpp>

#include <array>
#include <numbers>
#include <numeric>

namespace mlt::detail {

/// The method fits a polynomial through the start and the stages, of which the last is the end. It has the order 19,
/// and stays stable where a hazard is far too large for the step (Hairer and Wanner 1996, section IV.5).
struct Radau {
  static constexpr Index stages = 10;
  using Values = std::array<double, stages + 1>; ///< At the start, and then at the stages.

  Values nodes{};
  Values weights{};                        ///< Of the quadrature. The start has none.
  Values highest{};                        ///< These give about the size of the polynomial's highest Chebyshev term.
  std::array<Values, stages + 1> slopes{}; ///< Row i gives the polynomial's derivative at node i.

  static const Radau& rule() {
    static const Radau shared;
    return shared;
  }

  static double apply(const Values& factors, const Values& values) {
    return std::inner_product(factors.begin(), factors.end(), values.begin(), 0.0);
  }

private:
  Radau() {
    for (Index i = 1; i <= stages; ++i) place_stage(i);
    double total = 0;
    for (Index i = 0; i <= stages; ++i) { // The weights of barycentric interpolation.
      highest[i] = 1;
      for (Index l = 0; l <= stages; ++l) highest[i] /= l == i ? 1 : nodes[i] - nodes[l];
      total += abs(highest[i]);
    }
    for (Index i = 0; i <= stages; ++i)
      for (Index l = 0; l <= stages; ++l)
        if (l != i) slopes[i][i] -= slopes[i][l] = highest[l] / highest[i] / (nodes[i] - nodes[l]);
    for (double& factor : highest) factor /= total;
  }

  /// On the interval from −1 to 1, the stages are where the Legendre polynomials of the last two degrees agree.
  void place_stage(Index i) {
    constexpr auto m = static_cast<double>(stages);
    double x = std::cos(2 * std::numbers::pi * (m - static_cast<double>(i)) / (2 * m - 1));
    double lower = 1;
    for (int iteration = 0; iteration < 10 && i < stages; ++iteration) {
      double upper = x;
      lower = 1;
      for (double n = 1; n < m; ++n) lower = std::exchange(upper, ((2 * n + 1) * x * upper - n * lower) / (n + 1));
      x -= (1 + x) * (upper - lower) / (m * (upper + lower));
    }
    nodes[i] = (1 + x) / 2;
    weights[i] = nodes[i] / (m * m * lower * lower);
  }
};

} // namespace mlt::detail
