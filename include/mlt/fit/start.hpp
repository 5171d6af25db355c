/// \file
/// Start values: a marginal distribution, with no effect of any covariate.
#pragma once

#include <mlt/design/layout.hpp>
#include <mlt/design/monotonicity.hpp>
#include <mlt/design/spread.hpp>
#include <mlt/optimize/feasibility.hpp>

namespace mlt::detail {

/// F⁻¹ of a product-limit estimate in which a row with an upper limit spreads its event over its levels. With exact,
/// right-censored and left-truncated rows that is the marginal maximum itself.
inline Vector marginal_levels(const Design& design, const Dataset& data) {
  const Index count = design.space.values.size();
  Vector sums = filled(4 * (count + 1));
  double* const single = sums.data();        // Events at one level.
  double* const spread = single + count + 1; // These three hold changes from level to level.
  double* const spreading = spread + count + 1;
  double* const at_risk = spreading + count + 1;
  const auto index = [&](double point) {
    return point == -infinity ? -1 : point == infinity ? count - 1 : static_cast<Index>(point);
  };
  for (const Segment& segment : thinned(data.segments, data.census.rows.informative() > 4096 * count ? 4 : 0)) {
    for (Index entry = 0; entry < segment.informative; ++entry) {
      const Index row = segment.row(entry);
      const Interval points = data.y.points(row, false);
      const Index first = index(points.lower) + 1;
      const Index last = index(points.upper);
      const double weight = data.y.weight(row);
      at_risk[data.y.is_truncated() ? index(data.y.points(row, true).lower) + 1 : 0] += weight;
      at_risk[first] -= weight;
      if (points.upper == infinity) continue;
      if (first == last) {
        single[first] += weight;
        continue;
      }
      for (const auto& [place, sign] : {std::pair{first, 1.0}, std::pair{last + 1, -1.0}}) {
        spread[place] += sign * weight / static_cast<double>(last + 1 - first);
        spreading[place] += sign;
      }
    }
  }
  data.workers.team->sum(sums.data(), sums.size());

  const double mean_weight = data.census.rows.weight / static_cast<double>(data.census.rows.informative());
  const bool sampled = data.census.rows.informative() > 4096 * count;
  Vector theta(count - 1);
  double log_survival = 0;
  for (Index k = 0; k + 1 < count; ++k) {
    for (double* const changes : {spread, spreading, at_risk}) changes[k + 1] += changes[k];
    double events = single[k] + (spreading[k] > 0 ? max(spread[k], 1e-9 * mean_weight) : 0);
    if (events > 0 || k == 0 || sampled) events = max(events, (events > 0 ? 1e-6 : 0.5) * mean_weight);
    const double survivors = at_risk[k] > 1e-6 * mean_weight ? at_risk[k] : mean_weight / 2;
    log_survival -= log1p(events / survivors);
    theta[k] = log_survival > -1 ? design.error.quantile(-expm1(log_survival))
                                 : design.error.upper_quantile(exp(max(log_survival, -700)));
  }
  return theta;
}

/// Coefficients of the standardised a(y) at which each of its constraints has room.
inline Vector rising_coefficients(const DesignTerm& term) {
  Constraints constraints;
  for (const LinearConstraint& own : checked_constraints(*term.basis))
    constraints.listed.push_back({term.a.standardised(own.row)});
  Vector ramp(term.a.size);
  for (Index j = 0; j < ramp.size(); ++j) ramp[j] = static_cast<double>(j + 1);
  if (std::ranges::all_of(constraints.listed, [&](const auto& c) { return slack(c, ramp) > 0; })) return ramp;
  for (LinearConstraint& constraint : constraints.listed)
    constraint.bound = magnitude(constraint.row, filled(ramp.size(), 1));
  const std::optional<Vector> found = nearest_feasible(constraints, identity_matrix(ramp.size()), filled(ramp.size()));
  if (!found) refuse({"the constraints of a basis leave no strictly increasing function"});
  return *found;
}

/// A rising h with about the location and spread of the errors, flattened by `flatness` ≥ 1.
inline Vector marginal_smooth(const Design& design, const DesignTerm& term, const Dataset& data, double flatness) {
  const Vector ramp = rising_coefficients(term);
  const auto at = [&](double point) { return dot(term.a.standardised(values_at(*term.basis, point)), ramp); };
  Spread spread = spread_of(design, data);
  std::vector<double>& points = spread.sample;
  std::ranges::sort(points);
  const double middle = at(points[points.size() / 2]);
  const double quartiles = at(points[3 * points.size() / 4]) - at(points[points.size() / 4]);

  const AnyError& error = design.error;
  const double centre = error.quantile(0.5);
  double slope = (error.quantile(0.75) - error.quantile(0.25)) / max(quartiles, 0);
  // No row may start far out in a tail, where Newton's method crawls.
  const auto confine = [&](double point, double z) {
    if (std::isfinite(point) && (at(point) - middle) * (z - centre) > 0)
      slope = min(slope, (z - centre) / (at(point) - middle));
  };
  const bool floored = error.quantile(0) > -infinity;
  confine(spread.lower_limits.upper, error.upper_quantile(1e-4));
  confine(floored ? bottom_point(design) : spread.upper_limits.lower, error.quantile(floored ? 0.01 : 1e-4));
  slope = (slope < infinity ? slope : 1 / max(abs(middle), 1)) / flatness;

  if (term.a.constant.size() == 0) return along(filled(ramp.size()), min(slope, 1 / max(abs(middle), 1e-3)), ramp);
  return along(along(filled(ramp.size()), slope, ramp), centre - slope * middle, term.a.constant);
}

/// It satisfies the model's own constraints, but perhaps not the user's.
inline Vector start_values(const Design& design, const Dataset& data, double flatness) {
  const auto holds_constant = [](const DesignTerm& term) {
    return term.role == Role::response && term.b.constant.size() > 0;
  };
  const auto found = std::ranges::find_if(design.terms, holds_constant);
  const DesignTerm& term = found == design.terms.end() ? design.terms.front() : *found;
  Vector baseline =
      is_unit_vector(term) ? marginal_levels(design, data) : marginal_smooth(design, term, data, flatness);

  const Interval offsets = offset_range(design);
  const double typical = design.error.quantile(0) > -infinity
                             ? offsets.lower
                             : offsets.upper - min(2, (offsets.upper - offsets.lower) / 2);
  if (term.a.constant.size() > 0) add_multiple(baseline, -typical, term.a.constant);

  Vector phi = filled(design.size);
  for (Index k = 0; k < term.b.size; ++k)
    add_multiple(phi.data() + term.index(0, k), term.b.constant.size() > 0 ? term.b.constant[k] : 1, baseline.data(),
                 baseline.size());
  if (const auto shape = design.distribution().shape(); shape && shape->estimated) phi[design.shape] = shape->value;
  return phi;
}

} // namespace mlt::detail
