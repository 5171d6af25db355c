/// \file
/// The definitions for `penalty_path.hpp`.
#pragma once

#include <mlt/inference/penalty_path.hpp>
#include <mlt/inference/selection/path_follower.hpp>

namespace mlt::detail {

MLT_INLINE PenaltyPath penalty_path(ModelSpec spec, const Response& y, const Covariates& x,
                                    const PathOptions& options) {
  return with_path_problem(std::move(spec), y, x, options.threads,
                           [&](const Problem& problem) { return follow_path(problem, options); });
}

} // namespace mlt::detail
