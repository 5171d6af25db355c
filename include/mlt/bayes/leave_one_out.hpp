/// \file
/// How well a posterior predicts rows that it has not seen.
#pragma once

#include <mlt/bayes/posterior.hpp>
#include <mlt/fit/estimate.hpp>

#include <ostream>

namespace mlt {

/// Leave-one-out cross-validation by Pareto-smoothed importance sampling. Print it with `<<`.
struct LeaveOneOut {
  double elpd = 0;                 ///< The sum over the rows of the log predictive density. Higher is better.
  double standard_error = 0;       ///< The standard error of `elpd`, from its spread over the rows.
  double effective_parameters = 0; ///< By how much the same sum is higher with the rows left in.
  Vector pointwise{};              ///< For one copy of each row. It is 0 if the row does not count.
  Vector weights{};                ///< The rows' frequencies, or 0.
  /// For each row, the shape k of the tail of its importance ratios. It is −∞ if they have none.
  Vector pareto_shapes{};
  double shape_limit = 0;          ///< The greatest k that so many draws can cope with, and at most 0.7.
  std::vector<Index> unreliable{}; ///< The rows beyond it. Their values, and so `elpd`, tend to be too high.
  Index densities = 0;             ///< The rows that enter by a density, and not by a probability.
};

/// On the data of the posterior. Of a row with a frequency, one copy is left out. Under random effects the other rows
/// of its unit stay in.
LeaveOneOut leave_one_out(const Posterior& posterior, const Response& y, const Covariates& x = {}, int threads = 1);

/// From any pointwise log-likelihoods, with a row for each draw and a column for each observation.
LeaveOneOut leave_one_out(const Matrix& log_likelihoods);

/// The first `elpd` less the second, with the standard error of that difference. Both must be for the same rows.
Estimate elpd_difference(const LeaveOneOut& first, const LeaveOneOut& second, double level = 0.95);

/// As text, the same under every locale.
std::string to_string(const LeaveOneOut& result);

/// Writes `to_string(result)`.
inline std::ostream& operator<<(std::ostream& stream, const LeaveOneOut& result) { return stream << to_string(result); }

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/bayes/leave_one_out_inl.hpp>
#endif
