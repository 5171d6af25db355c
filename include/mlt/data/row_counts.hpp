/// \file
/// The rows of a fit by kind.
#pragma once

#include <mlt/core/types.hpp>

namespace mlt {

/// The rows of a fit by kind. The first four and `uninformative` and `zero_weight` add up to `total`.
struct RowCounts {
  Index exact = 0;             ///< One value, count or level.
  Index left_censored = 0;     ///< Only an upper limit.
  Index right_censored = 0;    ///< Only a lower limit.
  Index interval_censored = 0; ///< Both limits, or a range of counts or levels.
  Index uninformative = 0;     ///< Certain under any model: censored to the whole line, or at the moment of entry.
  Index zero_weight = 0;       ///< Weight 0.
  Index truncated = 0;         ///< The rows of the first four kinds that are truncated too.
  Index total = 0;             ///< All rows.
  double weight = 0;           ///< The sum of the weights of the first four. With frequencies, the sample size.
  Index missing = 0;           ///< The rows of weight 0 that `complete_cases` has left out.

  /// The rows that carry information.
  Index informative() const { return exact + left_censored + right_censored + interval_censored; }
};

} // namespace mlt
