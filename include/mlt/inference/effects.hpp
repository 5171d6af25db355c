/// \file
/// Effects that vary with the response: h(y | row) − h(y | reference).
#pragma once

#include <mlt/fit/fit.hpp>
#include <mlt/inference/curve.hpp>
#include <mlt/inference/test_result.hpp>

namespace mlt {

/// The null hypothesis of a maximum test.
enum class Effect {
  zero,     ///< The two rows have the same distribution.
  constant, ///< The two transformations differ by a shift: proportional hazards or odds.
};

/// Pointwise intervals for h(y | row) − h(y | reference). In a Cox model that is the log ratio of the cumulative
/// hazards up to y. If an effect varies, it is not the log hazard ratio at y: for that, use `hazard_ratio_intervals`.
Curve effect_intervals(const Fit& fit, const Column& grid, const Row& row, const Row& reference, double level = 0.95);

/// A simultaneous band for the same.
Curve effect_band(const Fit& fit, const Column& grid, const Row& row, const Row& reference, double level = 0.95);

/// Pointwise intervals for the hazard at `row` divided by that at `reference`, in any model. The limits are made for
/// the logarithm.
Curve hazard_ratio_intervals(const Fit& fit, const Column& grid, const Row& row, const Row& reference,
                             double level = 0.95);

/// A simultaneous band for the hazard ratio.
Curve hazard_ratio_band(const Fit& fit, const Column& grid, const Row& row, const Row& reference, double level = 0.95);

/// Tests the difference of `effect_intervals` on a grid by its largest standardised deviation from the null hypothesis.
TestResult maximum_test(const Fit& fit, const Column& grid, const Row& row, const Row& reference,
                        Effect null = Effect::zero);

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/inference/intervals/effects_inl.hpp>
#endif
