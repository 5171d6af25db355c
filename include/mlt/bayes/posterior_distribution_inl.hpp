/// \file
/// The definitions for `posterior_distribution.hpp`.
#pragma once

#include <mlt/bayes/posterior_distribution.hpp>
#include <mlt/core/root.hpp>
#include <mlt/distribution/transformation.hpp>

#include <map>

namespace mlt {

MLT_INLINE double PosteriorDistribution::average(double (Distribution::*function)(double) const, double y) const {
  double total = 0;
  for (const Distribution& d : draws_) total += (d.*function)(y);
  return total / static_cast<double>(draws_.size());
}

MLT_INLINE double PosteriorDistribution::log_average(double (Distribution::*logarithm)(double) const, double y) const {
  double total = -infinity;
  for (const Distribution& d : draws_) {
    const double own = (d.*logarithm)(y);
    if (own == infinity) return own;
    total = detail::log_sum(total, own);
  }
  return total - std::log(static_cast<double>(draws_.size()));
}

MLT_INLINE double PosteriorDistribution::hazard(double y) const {
  const double before = is_discrete() ? detail::SampleSpace::just_below(y) : y;
  std::vector<double> log_weights;
  for (const Distribution& d : draws_) log_weights.push_back(d.log_survival(before));
  const double largest = std::ranges::max(log_weights);
  if (largest == -infinity) return 0;
  double total = 0;
  double weighted = 0;
  for (std::size_t s = 0; s < draws_.size(); ++s) {
    const double weight = std::exp(log_weights[s] - largest);
    total += weight;
    if (weight > 0) weighted += weight * draws_[s].hazard(y);
  }
  return weighted / total;
}

MLT_INLINE double PosteriorDistribution::restricted_mean(double horizon) const {
  // Heavy tails are slow to integrate. If no mean can be −∞, the first infinite one settles the result.
  const bool is_bounded_below =
      std::ranges::all_of(draws_, [](const Distribution& d) { return d.quantile(0) > -infinity; });
  double total = 0;
  for (const Distribution& d : draws_) {
    total += d.restricted_mean(horizon);
    if (total == infinity && is_bounded_below) break;
  }
  if (std::isnan(total)) detail::refuse<Undetermined>({"the mean does not exist: both tails are too heavy"});
  return total / static_cast<double>(draws_.size());
}

MLT_INLINE double PosteriorDistribution::variance() const {
  Vector means(std::ssize(draws_));
  double within = 0;
  for (Index s = 0; const Distribution& d : draws_) {
    within += d.variance() / static_cast<double>(draws_.size());
    if (within == infinity) return infinity;
    means[s++] = d.mean();
  }
  return within + (means.array() - means.mean()).square().mean();
}

MLT_INLINE double PosteriorDistribution::quantile_between(double p, double q) const {
  using namespace detail;
  Interval range = empty_interval; // The mixture's quantile lies among those of the draws.
  Interval finite = empty_interval;
  double total = 0;
  for (const Distribution& d : draws_) {
    const double own = p <= q ? d.quantile(p) : d.upper_quantile(q);
    widen(range, own);
    if (std::isfinite(own)) widen(finite, own);
    total += own;
  }
  if (p == 0) return range.lower;
  if (q == 0 || range.lower == range.upper) return range.upper;

  // Newton's method is quick, but needs a density and a root between two finite ends.
  const auto excess = [&](double y) { return p < q ? cdf(y) - p : q - survival(y); };
  const bool is_bracketed = !is_discrete() && finite.lower < finite.upper && excess(finite.lower) < 0 &&
                            (finite.upper == range.upper || excess(finite.upper) >= 0);
  if (is_bracketed) {
    const double start =
        std::isfinite(total) ? total / static_cast<double>(draws_.size()) : finite.lower / 2 + finite.upper / 2;
    return solve_increasing([&](double y) { return Transformed{excess(y), density(y)}; }, 0, finite,
                            std::clamp(start, finite.lower, finite.upper));
  }

  // Bisection always works. All y on one step of a discrete response have the same point, and share one evaluation.
  const Transformation& h = transformation_of(draws_.front());
  std::map<double, bool> is_reached;
  return first_where(range, [&](double y) {
    const auto [entry, is_new] = is_reached.try_emplace(is_discrete() ? h.point_of(y) : y);
    if (is_new) entry->second = excess(y) >= 0;
    return entry->second;
  });
}

} // namespace mlt
