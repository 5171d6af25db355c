/// \file
/// Finds the strata whose own coefficients have no maximum, and what they tend to.
///
/// A direction that moves only a stratum's baseline changes h by a function δ(y) that does not decrease. No row loses
/// if δ ≤ 0 at the stratum's greatest lower limit, and δ ≥ 0 at its least upper limit. So a few numbers of each stratum
/// decide, and no search is needed.
#pragma once

#include <mlt/design/monotonicity.hpp>
#include <mlt/design/names.hpp>
#include <mlt/design/read_data.hpp>

namespace mlt::detail {

enum class Freedom { whole, of_level, restricted };

/// What the user's restrictions leave each stratum. If they hold only its slopes, h can still rise or fall as a whole.
inline std::vector<Freedom> freedom_of_strata(const Design& design, const Strata& strata) {
  std::vector<Freedom> freedom(strata.count(), Freedom::whole);
  NameIndex names(design);
  for (const Restriction& restriction : design.settings.restrictions) {
    const SparseRow row = names(restriction.contrast);
    for (const SparseEntry& entry : row) {
      const Index s = strata.owner(entry.index);
      if (s == none) continue;
      const bool is_slope =
          row.size() == 1 && design.terms[0].a.constant[entry.index - strata.coefficients(s).begin] == 0;
      freedom[s] = std::max(freedom[s], is_slope ? Freedom::of_level : Freedom::restricted);
    }
  }
  return freedom;
}

/// For each stratum, the least of `Count` numbers that each row has, over all processes.
template <std::size_t Count>
std::vector<double> least_by_stratum(const Design& design, const Dataset& data, const auto& numbers_of) {
  std::vector<double> least(Count * Strata(design).count(), infinity);
  for (const Segment& segment : data.segments) {
    for_each_stratum_row(design, data, segment, [&](const StratumRow& row) {
      const std::array<double, Count> numbers = numbers_of(row);
      for (std::size_t k = 0; k < Count; ++k)
        least[Count * row.stratum + k] = min(least[Count * row.stratum + k], numbers[k]);
    });
  }
  return data.workers.communicator->least(std::move(least));
}

/// Where δ must vanish if it does on `held`. A polynomial is rigid, but for its tangents outside the support. A spline
/// can bend from any knot on, unless a penalty holds it.
inline Interval rigid_range(const AnyBasis& basis, Interval held) {
  if (held.lower == held.upper) return held;
  const Recipe recipe = recipe_of(basis);
  if (recipe.spline && !recipe.is_automatic() && !recipe.altered) return recipe.spline->rigid_range(held);
  if (recipe.family != Recipe::Family::bernstein || recipe.order < 2 || recipe.altered) return whole_line;
  if (held.upper <= *recipe.support.lower) return {-infinity, *recipe.support.lower};
  return held.lower >= *recipe.support.upper ? Interval{*recipe.support.upper, infinity} : whole_line;
}

inline Limits find_smooth_limits(const Design& design, const Dataset& data, const Strata& strata) {
  using enum StratumLimit::Cause;
  const std::vector<double> least = least_by_stratum<4>(design, data, [](const StratumRow& row) {
    return std::array{row.points.upper, -row.points.lower, row.points.lower == row.points.upper ? 0.0 : 1.0,
                      row.truncation != whole_line ? 0.0 : 1.0};
  });
  const std::vector<Freedom> freedom = freedom_of_strata(design, strata);
  // h cannot fall through the floor of an error distribution.
  const double bottom = design.error.quantile(0) > -infinity ? bottom_point(design) : infinity;
  Limits limits;
  for (Index s = 0; s < strata.count(); ++s) {
    const Interval held{min(least[4 * s], bottom), -least[4 * s + 1]};
    const bool has_exact = least[4 * s + 2] == 0;
    const bool is_truncated = least[4 * s + 3] == 0;
    const bool needs_shape = held.lower < infinity;
    if (freedom[s] == Freedom::restricted ||
        (freedom[s] == Freedom::of_level && needs_shape && least[4 * s + 2] < infinity))
      continue;
    if (least[4 * s + 2] == infinity) limits.strata.push_back({s, no_rows});
    else if (held.lower == infinity) limits.strata.push_back({.stratum = s, .cause = no_events, .below = infinity});
    else if (held.lower > held.upper) limits.strata.push_back({s, gaps});
    else if (held.lower == held.upper && has_exact) limits.strata.push_back({s, unbounded, 0, held});
    else if (const Interval finite = rigid_range(*design.terms[0].basis, held); finite != whole_line && !is_truncated)
      limits.strata.push_back({s, gaps, 0, finite});
  }
  if (std::ranges::count(limits.strata, gaps, &StratumLimit::cause) == 0) return limits;

  // h is known to be infinite only as far as a row's limit shows it.
  const std::vector<double> nearest = least_by_stratum<2>(design, data, [&](const StratumRow& row) {
    const StratumLimit* const limit = limits.find(row.stratum);
    const auto is_open = [&](double point) { return limit != nullptr && !limit->is_finite_at(point); };
    return std::array{is_open(row.points.lower) ? -row.points.lower : infinity,
                      is_open(row.points.upper) ? row.points.upper : infinity};
  });
  for (StratumLimit& limit : limits.strata)
    if (limit.cause == gaps) limit.below = -nearest[2 * limit.stratum], limit.above = nearest[2 * limit.stratum + 1];
  std::erase_if(limits.strata, [](const StratumLimit& limit) {
    return limit.cause == gaps && limit.finite.lower < limit.finite.upper && limit.below == -infinity &&
           limit.above == infinity;
  });
  return limits;
}

/// For each stratum and level, whether moving probability into it from below gains, and whether moving it on loses.
/// These are the rules of `find_mass_points`. Each stratum's last entry is whether the top level has an event.
inline std::vector<double> count_level_ends(const Design& design, const Dataset& data, Index stride) {
  const Index top = std::ssize(design.space.values) - 1;
  const bool bounded = data.census.rows.interval_censored + data.census.rows.left_censored > 0;
  std::vector<double> counts(Strata(design).count() * stride);
  for (const Segment& segment : data.segments) {
    for_each_stratum_row(design, data, segment, [&](const StratumRow& row) {
      double* const own = counts.data() + row.stratum * stride;
      const auto level = [&](double point) {
        return static_cast<Index>(std::clamp(point, -1.0, static_cast<double>(top)));
      };
      ++own[2 * (level(row.points.lower) + 1)];
      ++own[2 * level(row.points.upper) + 1];
      if (row.points.upper < row.truncation.upper && row.truncation.upper < infinity)
        ++own[2 * (level(row.truncation.upper) + 1)];
      if (bounded && row.truncation.lower > -infinity && row.truncation.lower < row.points.lower)
        ++own[2 * level(row.truncation.lower) + 1];
      if (row.points.upper == infinity && data.y.cut(row.row, data.y.given(row.row)).upper < infinity)
        ++own[stride - 1];
    });
  }
  data.workers.communicator->sum(counts.data(), std::ssize(counts));
  return counts;
}

/// A stratum's step function has probability only on the levels that its own nonparametric estimate would use.
inline Limits find_step_limits(const Design& design, const Dataset& data, const Strata& strata) {
  using enum StratumLimit::Cause;
  const Index top = std::ssize(design.space.values) - 1;
  const Index stride = 2 * (top + 1) + 1;
  const std::vector<double> counts = count_level_ends(design, data, stride);
  const std::vector<Freedom> freedom = freedom_of_strata(design, strata);
  const bool floored = design.error.quantile(0) > -infinity;
  // An effect that varies with the level gives the level some probability in every stratum.
  const bool may_tie =
      design.terms[0].b.size == strata.count() && (design.terms.size() == 1 || design.terms[1].role != Role::response);
  Limits limits;
  for (Index s = 0; s < strata.count(); ++s) {
    if (freedom[s] != Freedom::whole) continue;
    const double* const own = counts.data() + s * stride;
    Interval used = empty_interval;
    bool open = false;
    Index masses = 0;
    for (Index level = 0; level <= top; ++level) {
      open = open || own[2 * level] > 0;
      if (open && own[2 * level + 1] > 0) open = false, ++masses, widen(used, static_cast<double>(level));
      else if (may_tie && level > 0 && level < top) limits.tied.push_back(strata.coefficients(s).begin + level);
    }
    if (!may_tie && masses > 0) limits.bound += static_cast<Index>(used.upper - used.lower) + 1 - masses;
    const auto last = static_cast<double>(top);
    const bool outlasts = used.upper == last && own[stride - 1] == 0 && design.space.values.back() < infinity;
    if (floored) used.lower = min(used.lower, 0);
    const bool censored = used.lower == last && own[stride - 1] == 0;
    if (used.upper < 0) limits.strata.push_back({s, no_rows});
    else if (used.lower > 0 || used.upper < last || outlasts)
      limits.strata.push_back(
          {s, censored ? no_events : gaps, 0, {used.lower, used.upper - 1}, used.lower - 1, used.upper, outlasts});
  }
  return limits;
}

/// Gives a design the limits that its strata have on these data, and the data their form there. If no row would be left
/// to fit, the model as a whole has no maximum, and only strata without rows keep their limits.
inline void settle_strata(Design& design, Dataset& data) {
  const Strata strata(design);
  if (strata.count() < 2 || design.shrinks_strata()) return;
  design.limits = is_unit_vector(design.terms[0]) ? find_step_limits(design, data, strata)
                                                  : find_smooth_limits(design, data, strata);
  if (design.has(&Traits::has_mass_at_infinity)) // A row whose upper limit was opened would gain that mass.
    std::erase_if(design.limits.strata,
                  [](const StratumLimit& limit) { return limit.cause == StratumLimit::Cause::gaps; });
  if (design.limits.strata.empty()) return;
  std::vector<double> rows(strata.count());
  for (const Segment& segment : data.segments)
    for_each_stratum_row(design, data, segment, [&](const StratumRow& row) { ++rows[row.stratum]; });
  data.workers.communicator->sum(rows.data(), strata.count());
  for (StratumLimit& limit : design.limits.strata) limit.rows = static_cast<Index>(rows[limit.stratum]);
  Segments all = data.segments;
  apply_limits(design, data);
  if (data.workers.communicator->total(static_cast<double>(informative_rows(data.segments))) > 0) return;
  std::erase_if(design.limits.strata, [](const StratumLimit& limit) { return limit.rows > 0; });
  design.limits.tied.clear();
  design.limits.bound = 0;
  data.segments = std::move(all);
  data.lacks_maximum = true;
}

} // namespace mlt::detail
