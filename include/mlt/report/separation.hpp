/// \file
/// How far two distributions of one response lie apart.
#pragma once

#include <mlt/distribution/distribution.hpp>

namespace mlt {

/// P(A < B) + P(A = B) / 2 for independent draws: the area under the ROC curve.
double probabilistic_index(const Distribution& a, const Distribution& b);

/// P(B > y) at the y with P(A > y) = p, for each p of the grid: the sensitivity at each rate of false positives, if A
/// is the healthy group. Across a value that has mass the curve is straight.
Vector roc_curve(const Distribution& a, const Distribution& b, const Column& grid);

/// The integral of the lesser of the two densities, or the sum of the lesser masses. It is 1 for equal distributions.
double overlap(const Distribution& a, const Distribution& b);

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/report/separation_inl.hpp>
#endif
