/// \file
/// The definitions for `posterior_distribution.hpp`.
#pragma once

#include <mlt/bayes/posterior_distribution.hpp>
#include <mlt/core/root.hpp>

namespace mlt {

MLT_INLINE double PosteriorDistribution::average(double (Distribution::*function)(double) const, double y) const {
  double total = 0;
  for (const Distribution& d : draws_) total += (d.*function)(y);
  return total / static_cast<double>(draws_.size());
}

MLT_INLINE double PosteriorDistribution::quantile(double p) const {
  Interval range = detail::empty_interval;
  for (const Distribution& d : draws_) detail::widen(range, d.quantile(p));
  return p == 1 ? range.upper
                : detail::first_where(range, [&](double y) { return p < 0.5 ? cdf(y) >= p : survival(y) <= 1 - p; });
}

} // namespace mlt
