/// \file
/// Start values: a marginal distribution, with no effect of any covariate.
#pragma once

#include <mlt/design/layout.hpp>
#include <mlt/design/monotonicity.hpp>
#include <mlt/design/read_data.hpp>
#include <mlt/design/spread.hpp>
#include <mlt/optimize/feasibility.hpp>

namespace mlt::detail {

/// The weight of the rows at one level of the response.
struct LevelWeights {
  double single;    ///< The weight of the events that can only be at this level.
  double spread;    ///< This and the next two are changes from the level before.
  double spreading; ///< The number of rows in `spread`.
  double at_risk;
};

/// Shrunk strata start as one.
inline Index count_baselines(const Design& design) {
  return design.shrinks_strata() ? 1 : std::max<Index>(Strata(design).count(), 1);
}

/// Four numbers for each stratum and level, and one level more.
inline std::vector<double> weigh_levels(const Design& design, const Dataset& data, const Segments& segments) {
  const Index count = std::ssize(design.space.values);
  const Index baselines = count_baselines(design);
  std::vector<double> sums(4 * (count + 1) * baselines);
  const auto index = [&](double point) {
    return static_cast<Index>(std::clamp(point, -1.0, static_cast<double>(count - 1)));
  };
  for (const Segment& segment : segments) {
    for_each_stratum_row(design, data, segment, [&](const StratumRow& row) {
      const auto add = [&](Index level, const LevelWeights& more) {
        double* const own = sums.data() + 4 * ((baselines == 1 ? 0 : row.stratum) * (count + 1) + level);
        const double weight = data.y.weight(row.row);
        own[0] += weight * more.single, own[1] += weight * more.spread;
        own[2] += weight * more.spreading, own[3] += weight * more.at_risk;
      };
      const Index first = index(row.points.lower) + 1;
      const Index last = index(row.points.upper);
      const bool is_event = row.points.upper < infinity;
      add(index(row.truncation.lower) + 1, {0, 0, 0, 1});
      add(first, {is_event && first == last ? 1.0 : 0.0, 0, 0, -1});
      if (!is_event || first == last) return;
      for (const auto& [level, sign] : {std::pair{first, 1.0}, std::pair{last + 1, -1.0}})
        add(level, {0, sign / static_cast<double>(last + 1 - first), sign / data.y.weight(row.row), 0});
    });
  }
  data.workers.communicator->sum(sums.data(), std::ssize(sums));
  return sums;
}

/// For each stratum, F⁻¹ of a product-limit estimate in which a row with an upper limit spreads its event over its
/// levels. With exact, right-censored and left-truncated rows that is the marginal maximum itself.
inline Vector marginal_levels(const Design& design, const Dataset& data) {
  const Index count = std::ssize(design.space.values);
  const Index strata = count_baselines(design);
  const bool sampled = data.census.rows.informative() > 4096 * count && strata == 1;
  const std::vector<double> sums =
      sampled ? weigh_levels(design, data, thinned(data.segments, 4)) : weigh_levels(design, data, data.segments);
  const double mean_weight = data.census.rows.weight / static_cast<double>(data.census.rows.informative());
  Vector theta(strata * (count - 1));
  for (Index s = 0; s < strata; ++s) {
    LevelWeights at{};
    double log_survival = 0;
    for (Index k = 0; k + 1 < count; ++k) {
      const double* const own = sums.data() + 4 * (s * (count + 1) + k);
      at = {own[0], at.spread + own[1], at.spreading + own[2], at.at_risk + own[3]};
      double events = at.single + (at.spreading > 0.5 ? max(at.spread, 1e-9 * mean_weight) : 0);
      if (events > 0 || k == 0 || sampled) events = max(events, (events > 0 ? 1e-6 : 0.5) * mean_weight);
      const double survivors = at.at_risk > 1e-6 * mean_weight ? at.at_risk : mean_weight / 2;
      log_survival -= log1p(events / survivors);
      theta[s * (count - 1) + k] = log_survival > -1 ? design.error.quantile(-expm1(log_survival))
                                                     : design.error.upper_quantile(exp(max(log_survival, -700)));
    }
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

  if (term.a.constant.size() == 0) return min(slope, 1 / max(abs(middle), 1e-3)) * ramp;
  Vector phi = slope * ramp;
  add_multiple(phi.data(), centre - slope * middle, term.a.constant.data(), phi.size());
  return phi;
}

/// A start that satisfies the model's own constraints, but perhaps not the user's.
inline Vector start_values(const Design& design, const Dataset& data, double flatness) {
  const auto holds_constant = [](const DesignTerm& term) {
    return term.role == Role::response && term.b.constant.size() > 0;
  };
  const auto found = std::ranges::find_if(design.terms, holds_constant);
  const DesignTerm& term = found == design.terms.end() ? design.terms.front() : *found;
  const Vector baseline =
      is_unit_vector(term) ? marginal_levels(design, data) : marginal_smooth(design, term, data, flatness);

  const Interval offsets = offset_range(design);
  const double typical = design.error.quantile(0) > -infinity
                             ? offsets.lower
                             : offsets.upper - min(2, (offsets.upper - offsets.lower) / 2);
  const Strata strata(design);
  const bool by_stratum = baseline.size() > term.a.size;
  Vector phi = filled(design.size);
  for (Index k = 0; k < term.b.size; ++k) {
    const double share = term.b.constant.size() > 0 ? term.b.constant[k] : 1;
    if (share == 0) continue;
    double* const own = phi.data() + term.index(0, k);
    add_multiple(own, share, baseline.data() + (by_stratum ? (k - strata.function(0)) * term.a.size : 0), term.a.size);
    add_multiple(own, -share * typical, term.a.constant.data(), term.a.constant.size());
  }
  for (const Index j : design.limits.tied) phi[j] = phi[j - 1];
  for (Index j = design.shared.begin; j < design.shared.end; ++j) phi[j] = design.shared_parameter(j).start;
  for (const auto& component : design.components) component->set_start(design, data, phi);
  return phi;
}

} // namespace mlt::detail
