/// \file
/// Solves with a symmetric matrix of which only products with vectors are known.
#pragma once

#include <mlt/core/function_ref.hpp>
#include <mlt/core/pack.hpp>

namespace mlt::detail {

/// Replaces x by M⁻¹ x, to within a relative `tolerance` in the residual. It returns false if M turns out not to be
/// positive definite, which Eigen's solver would not notice.
inline bool solve_by_conjugate_gradients(FunctionRef<std::vector<double>(const std::vector<double>&)> times,
                                         double tolerance, std::vector<double>& x) {
  constexpr int max_iterations = 2000; // A well-conditioned system takes about 20.
  const Index size = std::ssize(x);
  std::vector<double> residual = std::exchange(x, std::vector<double>(size));
  std::vector<double> direction = residual;
  double square = dot(residual.data(), residual.data(), size);
  const double goal = tolerance * tolerance * square;
  for (int iteration = 0; square > goal; ++iteration) {
    const std::vector<double> image = times(direction);
    const double curvature = dot(direction.data(), image.data(), size);
    if (!(curvature > 0) || iteration == max_iterations) return false;
    add_multiple(x.data(), square / curvature, direction.data(), size);
    add_multiple(residual.data(), -square / curvature, image.data(), size);
    const double previous = std::exchange(square, dot(residual.data(), residual.data(), size));
    multiply(direction.data(), square / previous, size);
    add_multiple(direction.data(), 1, residual.data(), size);
  }
  return true;
}

} // namespace mlt::detail
