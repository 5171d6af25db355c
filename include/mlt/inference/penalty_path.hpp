/// \file
/// Fits along a sequence of penalties.
#pragma once

#include <mlt/inference/path_options.hpp>
#include <mlt/model/model.hpp>

namespace mlt {

namespace detail {

PenaltyPath penalty_path(ModelSpec spec, const Response& y, const Covariates& x, const PathOptions& options);

} // namespace detail

/// Fits the model at each λ, from the one before. The model's `Penalty` gives all but λ: by default it is the lasso.
template <class Error, class... Parts>
PenaltyPath penalty_path(const Model<Error, Parts...>& model, const Response& y, const Covariates& x,
                         const PathOptions& options = {}) {
  return detail::penalty_path(spec_of(model), y, x, options);
}

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/inference/selection/penalty_path_inl.hpp>
#endif
