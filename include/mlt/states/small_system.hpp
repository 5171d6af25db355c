/// \file
/// Small linear systems that are not symmetric.
#pragma once

#include <mlt/core/pack.hpp>

namespace mlt::detail {

/// Solves A x = b by elimination with partial pivoting. Eigen's `PartialPivLU` would add seconds to the compilation of
/// every file that includes the library.
inline Vector solve_small(Matrix a, Vector b) {
  const Index size = b.size();
  for (Index j = 0; j < size; ++j) {
    Index pivot = j;
    for (Index i = j + 1; i < size; ++i) pivot = abs(a(i, j)) > abs(a(pivot, j)) ? i : pivot;
    for (Index k = j; k < size; ++k) std::swap(a(j, k), a(pivot, k));
    std::swap(b[j], b[pivot]);
    for (Index i = j + 1; i < size; ++i) b[i] -= (a(i, j) /= a(j, j)) * b[j];
    for (Index k = j + 1; k < size; ++k)
      for (Index i = j + 1; i < size && a(j, k) != 0; ++i) a(i, k) -= a(i, j) * a(j, k);
  }
  for (Index j = size - 1; j >= 0; --j) {
    b[j] /= a(j, j);
    for (Index i = 0; i < j; ++i) b[i] -= a(i, j) * b[j];
  }
  return b;
}

} // namespace mlt::detail
