/// \file
/// The definitions for `distribution.hpp`.
#pragma once

#include <mlt/distribution/distribution.hpp>
#include <mlt/distribution/lower_end.hpp>
#include <mlt/distribution/moments.hpp>

namespace mlt {

MLT_INLINE bool Distribution::is_discrete() const { return h_->space().is_discrete(); }

MLT_INLINE bool Distribution::is_monotone() const { return h_->is_monotone(); }

MLT_INLINE double Distribution::transformation(double y) const { return limit_at(*h_, checked(y)).value; }

MLT_INLINE double Distribution::transformation_slope(double y) const { return limit_at(*h_, checked(y)).slope; }

MLT_INLINE double Distribution::log_density(double y) const {
  const auto [z, slope] = (*h_)(checked(y));
  if (is_discrete()) return z_.log_probability(before(y), z);
  if (detail::LowerEnd::is_at(*h_, y) && is_inside(y)) return detail::LowerEnd(*h_).log_density(z_);
  return is_inside(y) && slope > 0 && std::isfinite(z) ? z_.log_density(z) + std::log(slope) : -infinity;
}

MLT_INLINE double Distribution::log_hazard(double y) const {
  if (is_discrete()) {
    const double mass = log_density(y);
    return mass == -infinity ? mass : std::min(0.0, mass - z_.log_probability(before(y), infinity));
  }
  if (detail::LowerEnd::is_at(*h_, y))
    return log_density(y) == -infinity ? -infinity : log_density(y) - log_survival(y);
  const auto [z, slope] = (*h_)(checked(y));
  return is_inside(y) && slope > 0 && std::isfinite(z) ? z_.log_hazard(z) + std::log(slope) : -infinity;
}

MLT_INLINE double Distribution::restricted_mean(double horizon) const {
  const double centre = std::min(median(), checked(horizon));
  if (std::isinf(centre) && !(quantile(1e-300) == -infinity && std::min(upper_quantile(1e-300), horizon) == infinity))
    return centre;
  const auto [below, above] = std::isinf(centre) ? Interval{infinity, infinity} : tail_moments(centre, horizon, false);
  if (below == infinity && above == infinity)
    detail::refuse<Undetermined>({"the mean does not exist: both tails are too heavy"});
  return centre + above - below;
}

MLT_INLINE Distribution Distribution::truncated(double lower, double upper) const {
  Distribution result = *this;
  result.truncation_ = {std::max(checked(lower), truncation_.lower), std::min(checked(upper), truncation_.upper)};
  if (!result.z_.restrict_to({transformation(result.truncation_.lower), transformation(result.truncation_.upper)}))
    detail::refuse({"the distribution has no probability between 'lower' = ", lower, " and 'upper' = ", upper});
  return result;
}

MLT_INLINE Vector Distribution::each(const Column& points, double (Distribution::*function)(double) const) const {
  if (points.is_categorical())
    detail::refuse({"a prediction cannot take the label of a level: give its index instead, counting from 0"});
  Vector result(points.size());
  for (Index i = 0; i < points.size(); ++i) result[i] = (this->*function)(points[i]);
  return result;
}

MLT_INLINE Distribution Distribution::with_shift(double by) const {
  const auto h = std::make_shared<detail::Transformation>(*h_);
  h->shift(by);
  Distribution result = *this;
  result.h_ = h;
  return result;
}

MLT_INLINE double Distribution::before(double y) const { return (*h_)(detail::SampleSpace::just_below(y)).value; }

MLT_INLINE double Distribution::response_at(double z) const {
  if (!is_discrete()) return std::clamp(h_->inverse(z), truncation_.lower, truncation_.upper);
  // A probability that is a step's height, but for rounding, belongs to that step.
  if (std::isfinite(z)) z -= 1e-11 * (1 + std::abs(z));
  const double least = z_.truncation().lower;
  return h_->inverse(std::max(z, least == -infinity ? least : least + 1e-13 * (1 + std::abs(least))));
}

MLT_INLINE Interval Distribution::tail_moments(double centre, double horizon, bool squared) const {
  const auto below = [&](double y) { return cdf(y); };
  const auto above = [&](double y) { return survival(y); };
  return {
      detail::TailIntegral(*h_, below, centre, squared)
          .up_to(std::min(quantile(0), centre), [&](double p) { return quantile(p); }),
      detail::TailIntegral(*h_, above, centre, squared).up_to(horizon, [&](double q) { return upper_quantile(q); })};
}

} // namespace mlt
