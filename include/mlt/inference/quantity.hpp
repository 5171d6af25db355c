/// \file
/// The quantities for which a curve with intervals can be computed.
#pragma once

namespace mlt {

/// A function of a `Distribution`. The first five are monotone in h, and have bands as well as intervals.
enum class Quantity {
  transformation,    ///< h(y)
  cdf,               ///< P(Y ≤ y)
  survival,          ///< P(Y > y)
  cumulative_hazard, ///< −log P(Y > y)
  odds,              ///< P(Y ≤ y) / P(Y > y)
  density,           ///< The density or mass. Its interval is that of its logarithm.
  hazard,            ///< The hazard. Its interval is that of its logarithm.
  quantile,          ///< The grid holds probabilities. The interval has the y whose CDF's interval covers p.
  restricted_mean,   ///< The grid holds horizons.
  mean,              ///< The grid is not read, and may be `{}`. The result has one point, at ∞.
};

} // namespace mlt
