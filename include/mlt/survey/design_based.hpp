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

/// Whether a fit was made with sampling weights, and has standard errors. Those take the rows as the sampled units, so
/// a caller that knows larger units must compute them again.
inline bool has_sampling_errors(const FitRecord& record) {
  return record.sampling && record.kind != CovarianceKind::none;
}

/// For methods that are valid only in a simple random sample. `instead` tells the user what to do.
inline void require_simple_sample(const Observations& y, const char* method, const char* instead) {
  if (y.has_sampling_weights()) refuse({method, " is not valid under sampling weights. ", instead});
}

/// Marks a record as that of a sample of `size` observations with unequal probabilities. If the record has standard
/// errors, `find_meat` must set its variance of the score, and return its inverse information. Those give the degrees
/// of freedom of the design-based criteria (Lumley and Scott 2015). Returns whether it was called.
inline bool record_sampling(double size, FitRecord& record, FunctionRef<Covariance()> find_meat) {
  record.sampling = {size, record.degrees_of_freedom};
  if (record.kind == CovarianceKind::none) return false;
  record.kind = CovarianceKind::design_based;
  if (record.information.size() == 0) return false;
  const Covariance inverse = find_meat();
  if (const std::optional<double> trace = trace_with(inverse, record.meat))
    record.sampling = {size, *trace * size / record.rows.weight};
  return true;
}

} // namespace mlt::detail
