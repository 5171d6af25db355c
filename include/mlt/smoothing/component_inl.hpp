/// \file
/// The definitions for `component.hpp`.
#pragma once

#include <mlt/smoothing/anchors.hpp>
#include <mlt/smoothing/automatic.hpp>
#include <mlt/smoothing/component.hpp>
#include <mlt/smoothing/growth.hpp>
#include <mlt/smoothing/main_effects.hpp>
#include <mlt/smoothing/repeated_columns.hpp>
#include <mlt/smoothing/search.hpp>
#include <mlt/smoothing/smooth_terms.hpp>

namespace mlt::detail {

MLT_INLINE void Smoothness::prepare(Design& design, const Dataset& data) {
  for (const DesignTerm& term : design.terms) check_automatic_alone(term);
  anchor_automatic_surfaces(design, data);
}

MLT_INLINE void Smoothness::add_penalty(const Design& design, StandardisedPenalty& penalty) const {
  const std::vector<double> parameters = penalty.smoothing.values;
  if (!parameters.empty()) penalty = with_roughness(std::move(penalty), roughness_of(design), parameters);
}

MLT_INLINE bool Smoothness::estimate(Estimator& estimator, const Estimates* start, Optimum& result) const {
  result = SmoothnessSearch(estimator).run(start);
  return true;
}

MLT_INLINE void Smoothness::count_degrees_of_freedom(const Design& design, const SmoothingParameters& smoothing,
                                                     const RowVariances& variances, FitRecord& record) const {
  const std::vector<SmoothTerm> own = describe_smooths(design, smoothing.values, variances);
  record.smooths.insert(record.smooths.begin(), own.begin(), own.end());
}

/// If every row enters late, the level of a polynomial baseline can drift away. Without hazard ratios, a new origin
/// would change the model. So the automatic basis, which has a prior on that level, replaces a default basis that
/// failed.
MLT_INLINE void Smoothness::enlarge(const FitRequest& request, const Problem& problem, FitAttempt& attempt) const {
  if (has_failed(attempt.convergence.status) && may_replace_default_basis(*problem.design, problem.data)) {
    ModelSpec spec = request.spec;
    spec.terms[0].basis = Automatic(Axis::log);
    spec.settings.origin = Origin::as_given;
    attempt = pose_and_solve(spec, request.y, request.x, request.options, request.workers);
    return;
  }
  grow_smooths(request, problem, attempt);
}

MLT_INLINE void Smoothness::summarise(const Summariser& fit, Summary& /*summary*/, Notes& notes) const {
  add_main_effect_notes(*fit.parameters().design, notes);
}

MLT_INLINE void Smoothness::check_test(NestedTest /*test*/, const Design& restricted, const Design& full) const {
  const auto is_automatic_term = [](const DesignTerm& term) {
    return is_automatic(term.basis) || std::ranges::any_of(term.products, has_automatic);
  };
  if (std::ranges::any_of(restricted.terms, is_automatic_term) || std::ranges::any_of(full.terms, is_automatic_term))
    refuse({"a model with an automatic basis estimates its smoothing parameters, so likelihood-ratio and score tests "
            "are not valid: use mlt::wald_test or mlt::profile_interval, compare their AIC, or fix the basis with "
            "mlt::BSpline"});
}

} // namespace mlt::detail
