/// \file
/// Boost.Math's free functions for a `Distribution`, so that generic code finds them.
#pragma once

#include <mlt/distribution/distribution.hpp>

#include <boost/math/distributions/complement.hpp>

namespace mlt {

using boost::math::complement;

/// P(Y ≤ y)
inline double cdf(const Distribution& d, double y) { return d.cdf(y); }
/// The density or mass.
inline double pdf(const Distribution& d, double y) { return d.density(y); }
/// The hazard.
inline double hazard(const Distribution& d, double y) { return d.hazard(y); }
/// The cumulative hazard.
inline double chf(const Distribution& d, double y) { return d.cumulative_hazard(y); }
/// The quantile at p.
inline double quantile(const Distribution& d, double p) { return d.quantile(p); }
/// The median.
inline double median(const Distribution& d) { return d.median(); }
/// The mean.
inline double mean(const Distribution& d) { return d.mean(); }
/// The variance.
inline double variance(const Distribution& d) { return d.variance(); }
/// The square root of the variance.
inline double standard_deviation(const Distribution& d) { return std::sqrt(d.variance()); }
/// The least and the greatest value that Y can take.
inline std::pair<double, double> support(const Distribution& d) { return {d.quantile(0), d.quantile(1)}; }
/// The arguments that the functions of y accept.
inline std::pair<double, double> range(const Distribution& /*d*/) { return {-infinity, infinity}; }

/// P(Y > y), as `cdf(complement(d, y))`.
template <class Number>
double cdf(const boost::math::complemented2_type<Distribution, Number>& c) {
  return c.dist.survival(static_cast<double>(c.param));
}

/// The quantile at 1 − q, as `quantile(complement(d, q))`.
template <class Number>
double quantile(const boost::math::complemented2_type<Distribution, Number>& c) {
  return c.dist.upper_quantile(static_cast<double>(c.param));
}

} // namespace mlt
