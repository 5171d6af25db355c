/// \file
/// Directions in which the likelihood rises for ever.
#pragma once

#include <mlt/design/coordinates.hpp>
#include <mlt/design/names.hpp>
#include <mlt/design/strata.hpp>
#include <mlt/likelihood/engine.hpp>
#include <mlt/optimize/feasibility.hpp>

namespace mlt::detail {

/// A row loses nothing along a direction if its exact h stays and its h′ does not fall, or if its limits do not move
/// inwards. Each such condition is of_z · δz + of_rise · δΔ ≥ 0, and `use` gets the two factors.
template <class Use>
void for_each_row_condition(const Tile& tile, Index i, const Use& use) {
  constexpr double narrow_rise = 1e-6; // The direction of recession is only this accurate.
  const bool interval = tile.kind == RowKind::interval;
  const double anchor = interval ? tile.anchor[i] : 0;
  double size = 0;
  for (Index c = 0; c < tile.sloped; ++c) size = max(size, abs(tile.slope[c][i]));
  for (const Window& own : tile.windows)
    for (Index c = own.lanes.begin; own.sloped && c < own.lanes.end; ++c) size = max(size, abs(tile.slope[c][i]));
  // The two conditions of a very narrow interval are opposite but for rounding. It is held like an exact value.
  if (tile.kind == RowKind::exact || (interval && size > 0 && size < narrow_rise)) {
    for (const double sign : {-1.0, 1.0}) use(sign, interval ? sign * (0.5 - anchor) : 0);
    use(0.0, size > 0 ? 1 / size : 1);
    return;
  }
  if (tile.kind != RowKind::upper_only) use(-1.0, anchor);
  if (tile.kind != RowKind::lower_only) use(1.0, interval ? 1 - anchor : 0);
}

/// Calls `use(at, change)` with the predictors of each tile at φ, and with their change along a direction.
inline void visit_along(Engine& engine, const Vector& phi, const Vector& direction,
                        FunctionRef<void(const Predictors&, const Predictors&)> use) {
  const Vector by_slots = by_slot(engine.design().layout, direction);
  Predictors change;
  engine.visit(phi, [&](const Predictors& at, const LocalLanes& /*local*/) {
    change.assign(at.layout(), at.tile(), by_slots, false);
    use(at, change);
  });
}

/// The condition of the rows that a direction meets worst, over all processes. Truncation intervals are left out.
inline LinearConstraint worst_row_condition(Engine& engine, const Vector& phi, const Vector& direction) {
  const Design& design = engine.design();
  std::vector<double> worst(design.size + 1, 0.0); // The row, then its slack.
  worst.back() = infinity;
  visit_along(engine, phi, direction, [&](const Predictors& at, const Predictors& change) {
    for (Index i = 0; i < at.tile().rows.count && !at.tile().of_truncation; ++i) {
      for_each_row_condition(at.tile(), i, [&](double of_z, double of_rise) {
        const double room = at.slope_along(change, i, of_z, of_rise);
        if (room >= worst.back()) return;
        std::fill(worst.begin(), worst.end(), 0.0);
        at.differentiate(i, of_z, of_rise, [&](Index j, double value) { worst[j] += value; });
        worst.back() = room;
      });
    }
  });
  worst = engine.data().workers.communicator->concatenate(std::move(worst));
  Index best = 0;
  for (Index first = 0; first < std::ssize(worst); first += design.size + 1)
    if (worst[first + design.size] < worst[best + design.size]) best = first;
  return {sparse(worst.data() + best, design.size)};
}

/// For each stratum, the largest change that a direction makes to any row's z or Δ, or to a coefficient outside h.
/// Without strata there is one.
inline std::vector<double> largest_movements(Engine& engine, const Vector& phi, const Vector& direction) {
  const Design& design = engine.design();
  const Strata strata(design);
  double common = 0;
  for (Index j = design.size_of_h(); j < design.size; ++j) common = max(common, abs(direction[j]));
  std::vector<double> negated(std::max<Index>(strata.count(), 1), -common);
  IndexLane levels{};
  visit_along(engine, phi, direction, [&](const Predictors& at, const Predictors& change) {
    if (strata.count() > 0) engine.data().x.find_levels(design, 0, strata.product(), at.tile().rows, levels.data());
    for (Index i = 0; i < at.tile().rows.count; ++i)
      negated[levels[i]] =
          min(negated[levels[i]], -max(abs(at.slope_along(change, i, 1, 0)), abs(at.slope_along(change, i, 0, 1))));
  });
  negated = engine.data().workers.communicator->least(std::move(negated));
  multiply(negated.data(), -1, std::ssize(negated));
  return negated;
}

/// A direction along which no row loses and some row gains, if the constraints allow one. The directions along which
/// none loses form a cone. The sum s of all conditions is projected onto it, and that is 0 unless some row can gain.
/// Without truncation, a concave likelihood has a finite maximum exactly if there is no such direction.
inline std::optional<Vector> find_recession(Engine& engine, const Vector& phi, Constraints cone,
                                            const std::vector<Index>& held) {
  const Design& design = engine.design();
  Vector total = filled(design.size);
  engine.visit(phi, [&](const Predictors& at, const LocalLanes& /*local*/) {
    for (Index i = 0; i < at.tile().rows.count && !at.tile().of_truncation; ++i)
      for_each_row_condition(at.tile(), i, [&](double of_z, double of_rise) {
        at.differentiate(i, of_z, of_rise, [&](Index j, double value) { total[j] -= value; });
      });
  });
  engine.data().workers.communicator->sum(total.data(), total.size());
  const double size = largest_magnitude(total);
  if (size == 0) return std::nullopt;
  for (double& entry : total) entry /= size;

  for (LinearConstraint& constraint : cone.listed) constraint.bound = 0;
  for (ConstraintFamily& family : cone.families)
    family = [bounded = family](const Vector& d) { return LinearConstraint{bounded(d).row}; };
  for (const Index j : held) cone.listed.push_back({{{j, 1.0}}, 0, true});
  const Communicator& communicator = *engine.data().workers.communicator;
  cone.families.push_back([&](const Vector& d) {
    communicator.summon(0, d);
    return worst_row_condition(engine, phi, d);
  });

  const Arrowhead identity = identity_matrix(design.size);
  Vector direction;
  communicator.lead(
      [&] {
        direction = QuadraticProgram(identity.shared_pattern(), cone).solve(identity, total, filled(design.size)).point;
      },
      [&](int /*job*/, const Vector& d) { worst_row_condition(engine, phi, d); });
  direction = communicator.of_first(std::move(direction));
  constexpr double least_length = 1e-11; // The sum has the size 1, so a shorter projection is rounding error.
  constexpr double max_loss = 1e-8;      // What the worst row may lose to rounding, as a share of what all rows gain.
  const double length = largest_magnitude(direction);
  if (!(length > least_length)) return std::nullopt;
  for (double& entry : direction) entry /= length;
  const double loss = -slack(worst_row_condition(engine, phi, direction), direction);
  return loss < -max_loss * size * dot(total, direction) ? std::optional(direction) : std::nullopt;
}

/// The log of the least probability of a truncation interval. Truncation adds ways to diverge only through its going
/// to −∞, as a row's numerator and denominator vanish together.
/// Only the intervals at which h is at most `highest` count.
inline double least_log_truncation(Engine& engine, const Vector& phi, double highest = infinity) {
  double least = 0;
  engine.visit(phi, [&](const Predictors& at, const LocalLanes& local) {
    for (Index i = 0; i < at.tile().rows.count && at.tile().of_truncation; ++i)
      if (at.z()[i] <= highest) least = min(least, local.value[i]);
  });
  return engine.data().workers.communicator->hull({least, 0}).lower;
}

/// The user's coefficients that a direction moves. Those of strata at their limits are named only if it moves no other.
inline Names moved_coefficients(const Design& design, const Vector& direction) {
  const std::vector<std::string> names = coefficient_names(design);
  const Vector theta = original_coefficients(design, direction);
  const double threshold = 1e-3 * largest_magnitude(direction);
  Names moved;
  Names stand_ins;
  // From the back, so that the covariates are named before a long baseline.
  for (Index t = std::ssize(design.terms) - 1; t >= 0; --t)
    for (Index i = design.terms[t].first; i < std::min(design.terms[t].coefficients().end, design.size_of_h()); ++i)
      if (abs(theta[i] / coefficient_unit(design, i)) > threshold)
        (is_estimated(design, i) ? moved : stand_ins).push_back(names[i]);
  for (Index i = design.size_of_h(); i < design.size; ++i)
    if (abs(direction[i]) > threshold) moved.push_back(names[i]);
  return moved.empty() ? stand_ins : moved;
}

} // namespace mlt::detail
