/// \file
/// The steps of design-based inference that single and joint fits share.
#pragma once

#include <mlt/fit/covariance/score_variance.hpp>
#include <mlt/fit/state.hpp>

namespace mlt::detail {

/// Whether data have sampling weights if and only if a design was fitted with some.
inline bool has_weights_of(const Design& design, const Observations& y) {
  return y.has_sampling_weights() == design.has(&Traits::is_pseudo_likelihood);
}

/// The kind of a fit's robust errors if its rows are independent.
inline CovarianceKind robust_kind(const FitRecord& record) {
  return record.sampling ? CovarianceKind::design_based : CovarianceKind::sandwich;
}

/// Marks a record as that of a sample of `size` observations with unequal probabilities. Returns whether the record has
/// standard errors, and so needs the variance of its score.
inline bool start_design_based(double size, FitRecord& record) {
  record.sampling = {size, record.degrees_of_freedom};
  if (record.kind == CovarianceKind::none) return false;
  record.kind = CovarianceKind::design_based;
  return record.information.size() > 0;
}

/// Sets the degrees of freedom of the design-based criteria (Lumley and Scott 2015), from the inverse information and
/// the record's variance of the score.
inline void count_design_degrees(const Covariance& inverse, FitRecord& record) {
  const std::optional<double> trace = trace_with(inverse, record.meat);
  if (trace && record.sampling)
    record.sampling->degrees_of_freedom = *trace * record.sampling->size / record.rows.weight;
}

} // namespace mlt::detail
