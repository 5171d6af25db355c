/// \file
/// Means and variances as integrals of the tails.
#pragma once

#include <mlt/core/special.hpp>
#include <mlt/distribution/transformation.hpp>

#include <boost/math/quadrature/gauss_kronrod.hpp>

namespace mlt::detail {

/// The integral of f from `from` to `to`, cut at the ends of the supports, where the curvature of h jumps. For a
/// discrete response f is constant from each value to the next.
inline double integrate_piece(const Transformation& h, FunctionRef<double(double)> f, double from, double to) {
  const SampleSpace& space = h.space();
  const auto over_step = [&](double begin, double end) { return (end - begin) * f(begin / 2 + end / 2); };
  double total = 0;
  if (space.kind == SampleSpace::Kind::levels) {
    for (auto next = std::upper_bound(space.values.begin(), space.values.end(), from);
         next != space.values.end() && *next < to; ++next)
      total += over_step(std::exchange(from, *next), *next);
    return total + over_step(from, to);
  }
  if (space.kind == SampleSpace::Kind::counts && to - from <= 1e5 && to < 1e15) {
    while (from < to) {
      const double next = min(std::floor(from) + 1, to);
      total += over_step(std::exchange(from, next), next);
    }
    return total;
  }
  List<double> cuts{from, to};
  for (const Term& term : h.design().terms) {
    const Support support = term.basis ? recipe_of(*term.basis).support : Support{};
    for (const auto& end : {support.lower, support.upper})
      if (end && *end > from && *end < to)
        cuts.insert(std::upper_bound(cuts.begin(), cuts.end(), *end) - cuts.begin(), *end);
  }
  using Rule = boost::math::quadrature::gauss_kronrod<double, 31, Policy>;
  for (Index i = 1; i < cuts.size(); ++i) {
    // Over (0, 1), so that the rule's error estimate does not depend on the units of y.
    const double width = cuts[i] - cuts[i - 1];
    total += width * Rule::integrate([&](double t) { return f(cuts[i - 1] + t * width); }, 0.0, 1.0, 10, 1e-11);
  }
  return total;
}

/// The integral of f ≥ 0 from `centre` outwards through one tail, but not beyond `limit`. `tail_quantile(q)` has the
/// probability q beyond it. The pieces end at ever smaller q, so they follow the distribution's own scale. If they
/// do not shrink, the integral is ∞.
inline double integrate_tail(const Transformation& h, FunctionRef<double(double)> f,
                             FunctionRef<double(double)> tail_quantile, double centre, double limit) {
  double total = 0;
  double from = centre;
  double piece = 0;
  double ratio = 1; // Of the last piece to the one before.
  for (double q = 0.25; q > 1e-300 && from != limit; q /= q > 0.01 ? 2 : 16) {
    const double to = std::clamp(tail_quantile(q), min(from, limit), max(from, limit));
    if (to == from) continue;
    if (!(abs(to) < 1e140)) return ratio < 0.999 && q < 1e-6 ? total + piece * ratio / (1 - ratio) : infinity;
    const double next = integrate_piece(h, f, min(from, to), max(from, to));
    ratio = next / std::exchange(piece, next);
    total += piece;
    from = to;
    if (q < 1e-12 && piece < 1e-16 * total) return total;
  }
  if (from == limit || tail_quantile(1e-290) == tail_quantile(1e-300)) return total;
  return ratio < 0.999 ? total + piece * ratio / (1 - ratio) : infinity;
}

} // namespace mlt::detail
