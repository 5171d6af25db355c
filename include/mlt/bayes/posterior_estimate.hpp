/// \file
/// What draws say of one number.
#pragma once

#include <mlt/core/types.hpp>
#include <mlt/data/column.hpp>

#include <optional>
#include <ostream>
#include <string>

namespace mlt {

/// The posterior of one number. One that is the same in all draws has no diagnostics.
struct PosteriorEstimate {
  std::string name;                  ///< What is estimated.
  double mean = 0;                   ///< The posterior mean. It is infinite if a draw is.
  double standard_deviation = 0;     ///< The posterior standard deviation. It is infinite if a draw is.
  double median = 0;                 ///< The middle draw.
  Interval interval{0, 0};           ///< The central credible interval.
  std::optional<double> r_hat{};     ///< Rank-normalised R̂. It is near 1 if the chains agree.
  std::optional<double> bulk_size{}; ///< The number of independent draws that would give its centre as well.
  std::optional<double> tail_size{}; ///< The effective sample size for the quantiles at 5% and 95%.
};

/// The estimate as a phrase, the same under every locale.
std::string to_string(const PosteriorEstimate& estimate);

/// Writes `to_string(estimate)`.
inline std::ostream& operator<<(std::ostream& stream, const PosteriorEstimate& estimate) {
  return stream << to_string(estimate);
}

/// From any draws, in `chains` of one length that follow each other.
PosteriorEstimate summarise_draws(const Column& draws, Index chains, double level = 0.95);

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/bayes/posterior_estimate_inl.hpp>
#endif
