/// \file
/// The error distribution of a fit.
#pragma once

#include <mlt/fit/fit.hpp>
#include <mlt/inference/curve.hpp>

namespace mlt {

/// The error distribution F of a model, at its estimates. It does not include a dispersion, a cured share or random
/// effects. The result can be the known error distribution of another model.
AnyError error_distribution(const ConditionalDistribution& model);

/// The density of that distribution at each z of the grid, with pointwise intervals.
Curve error_density_intervals(const Fit& fit, const Column& grid, double level = 0.95);

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/estimated_errors/inspection_inl.hpp>
#endif
