/// \file
/// What a path of penalties takes and gives.
#pragma once

#include <mlt/fit/fit.hpp>

namespace mlt {

/// Options of `penalty_path`.
struct PathOptions {
  /// The values of λ, decreasing. Without them there are `count`, evenly spaced in log λ, from the least at which the
  /// lasso holds every penalised coefficient at 0.
  std::vector<double> lambdas{};
  Index count = 100; ///< How many values to make.
  /// The last of those over the first: by default 0.001, or 0.05 with more shift coefficients than rows.
  std::optional<double> ratio{};
  int threads = 1; ///< The result has the same bits for any number.
};

/// What `penalty_path` returns.
struct PenaltyPath {
  std::vector<double> lambdas; ///< Decreasing.
  std::vector<Fit> fits;       ///< One for each λ.
};

} // namespace mlt
