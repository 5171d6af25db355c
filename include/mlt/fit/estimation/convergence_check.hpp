/// \file
/// Tells a search that ended at a maximum from one that diverged.
#pragma once

#include <mlt/fit/estimation/divergence.hpp>
#include <mlt/fit/estimation/penalty.hpp>
#include <mlt/fit/estimation/start.hpp>
#include <mlt/optimize/newton.hpp>

namespace mlt::detail {

inline bool is_log_concave(const AnyError& error) {
  const std::array points{-30.0, -3.0, 0.0, 3.0, 30.0};
  return std::ranges::none_of(points, [&](double z) { return error.log_density(z).second > 0; });
}

inline bool has_concave_likelihood(const Design& design, const Dataset& data) {
  return data.census.rows.truncated == 0 && design.is_linear() && is_log_concave(design.error);
}

/// All that it is given must outlive it. `loss` is minus the penalised log-likelihood, which all processes evaluate.
class ConvergenceCheck {
public:
  ConvergenceCheck(Engine& engine, const Constraints& constraints, const InnerPenalty& penalty, Objective loss)
      : engine_(engine), constraints_(constraints), penalty_(penalty), loss_(loss), strata_(design()) {}

  /// Whether a long search should end at φ: there is no maximum, or since the last call only strata of a large model
  /// have moved, and may do so for ever.
  bool is_hopeless(const Vector& phi) {
    const Vector earlier = std::exchange(last_asked_, phi);
    if (earlier.size() > 0 && is_unbounded(phi)) return true;
    if (!is_searchable())
      return earlier.size() > 0 && !is_concave() && moves_only_strata(along(phi, -1, earlier), 1e-3);
    const std::optional<Vector> direction = recession(phi, false);
    return direction && !moves_only_strata(*direction, 1e-6);
  }

  /// A clean maximum is soon reached, and there the last step vanishes and the curvature does not.
  std::optional<Vector> diverging_direction(const NewtonResult& result) {
    const bool converged = result.stop == Stop::converged;
    if (is_exhausted(result) && is_unbounded(result.x)) return result.x / largest_magnitude(result.x);
    if (converged && result.drift.size() == 0 && result.smallest_pivot > 1e-6 && result.iterations <= 20)
      return std::nullopt;
    const bool failed = !converged && is_exhausted(result);
    if (std::optional<Vector> direction = recession(result.x, failed)) return direction;
    if (is_concave() && is_searchable()) return std::nullopt;

    // Otherwise the sign is that the gain dies away while the steps do not.
    if (result.drift.size() == 0 || !is_exhausted(result)) return std::nullopt;
    // Or they have gone so far that rounding stopped them, and the coefficients themselves are such a direction.
    Vector outwards = along(filled(design().size), 1 / largest_magnitude(result.x), result.x);
    if (!is_searchable() && largest_magnitude(result.x) > 1e6 && !is_excused(outwards, 1e-3) &&
        slack(worst_row_condition(engine_, result.x, outwards), outwards) > -1e-9)
      return outwards;
    if (is_excused(result.drift, 1e-5)) return std::nullopt;
    // After an early stall the drift is the whole way from the start, which is long in any fit.
    const bool is_whole_way = result.stop == Stop::stalled && result.iterations < 20;
    if (std::ranges::max(largest_movements(engine_, result.x, result.drift)) > 0.01 &&
        (!is_whole_way || never_falls(result.x, result.drift)))
      return result.drift;
    const double window = least_log_window(engine_, result.x);
    const bool vanishing = window < log(tiny_window) &&
                           (failed || window < least_log_window(engine_, along(result.x, -1, result.drift)) - 1);
    return vanishing ? std::optional(way_from_start(result.x)) : std::nullopt;
  }

  /// Errors with a floor let a window vanish at finite coefficients. There the steps die away, but the score does not.
  std::optional<Vector> way_to_pole(const NewtonResult& result) {
    const bool is_steep = result.residual > 1e-3 * static_cast<double>(data().census.rows.informative());
    if (result.stop != Stop::converged || !is_steep || least_log_window(engine_, result.x) > log(tiny_window))
      return std::nullopt;
    return way_from_start(result.x);
  }

  /// The strata that still moved when a search ended, if all else had nearly come to rest. `divergence` is its
  /// direction, if it has one.
  std::optional<std::vector<Index>> diverging_strata(const NewtonResult& result,
                                                     const std::optional<Vector>& divergence) {
    if (!is_exhausted(result) || (result.drift.size() == 0 && !divergence)) return std::nullopt;
    const Vector& drift = result.drift.size() > 0 ? result.drift : *divergence;
    const bool is_recession = divergence && largest_magnitude(*divergence) == 1;
    if ((is_recession && !moves_only_strata(*divergence, is_searchable() ? 1e-6 : 1e-3)) ||
        !moves_only_strata(drift, result.stop == Stop::converged ? 1e-4 : 1e-2))
      return std::nullopt;
    std::vector<double> movements = largest_movements(engine_, result.x, drift);
    if (is_recession)
      add_multiple(movements.data(), 1, largest_movements(engine_, result.x, *divergence).data(),
                   std::ssize(movements));
    // After a failure the others are searched again, so only the fastest need be named.
    const double threshold = result.stop == Stop::converged ? 1e-3 : 0.1 * std::ranges::max(movements);
    std::vector<Index> diverging;
    bool some_rest = false;
    for (Index s = 0; s < std::ssize(movements); ++s) {
      const StratumLimit* const limit = design().limits.find(s);
      if (movements[s] > threshold) diverging.push_back(s);
      else some_rest = some_rest || limit == nullptr || limit->has_rows_left();
    }
    return some_rest ? std::optional(diverging) : std::nullopt;
  }

private:
  using Stop = NewtonResult::Stop;

  /// Below this probability, a truncation interval may be on its way to vanish.
  static constexpr double tiny_window = 1e-5;

  const Design& design() const { return engine_.design(); }
  const Dataset& data() const { return engine_.data(); }

  Vector way_from_start(const Vector& phi) const { return along(phi, -1, start_values(design(), data(), 1)); }

  /// A limit that the user lowered proves nothing.
  static bool is_exhausted(const NewtonResult& result) {
    return result.stop != Stop::iteration_limit || result.iterations >= 200;
  }

  /// The search for a recession is dense, and takes a pass over the rows for each coefficient. Small strata would call
  /// for it in most fits. Shrinking them adds an equality for nearly every coefficient.
  bool is_searchable() const {
    const auto size = static_cast<double>(design().size);
    const auto rows = static_cast<double>(data().census.rows.informative());
    return size <= (design().shrinks_strata() ? 64 : 400) &&
           (strata_.count() < 2 || size * (rows + size * size / 4) <= 1.5e6);
  }

  bool is_concave() const { return has_concave_likelihood(design(), data()); }

  bool is_unbounded(const Vector& phi) const {
    return std::ranges::any_of(design().components,
                               [&](const auto& component) { return component->is_unbounded(design(), phi, loss_); });
  }

  bool moves_only_strata(const Vector& direction, double tolerance) const {
    const Span own = strata_.coefficients();
    for (Index j = 0; j < design().size; ++j)
      if (!own.holds(j) && abs(direction[j]) > tolerance) return false;
    return strata_.count() > 1;
  }

  /// Whether a direction can be no recession, since those of strata were all found before the fit.
  bool is_excused(const Vector& direction, double tolerance) const {
    return moves_only_strata(direction, tolerance) && is_concave() && design().settings.restrictions.empty() &&
           recipe_of(*design().terms[0].basis).family != Recipe::Family::custom && !data().lacks_maximum;
  }

  /// Truncation may lose more in the denominators than a recession gains in the numerators. So then it counts only if
  /// the search has failed, a window has vanished, or the likelihood is seen not to fall along it.
  std::optional<Vector> recession(const Vector& phi, bool failed) {
    if (!is_searchable()) return std::nullopt;
    Constraints cone = constraints_;
    for (const SparseRow& row : penalty_.squares) cone.listed.push_back({row, 0, true});
    std::optional<Vector> direction = find_recession(engine_, phi, std::move(cone), held_coefficients());
    const bool certain = data().census.rows.truncated == 0 || failed;
    return direction && (certain || least_log_window(engine_, phi) < -700 || never_falls(phi, *direction))
               ? direction
               : std::nullopt;
  }

  /// Those that a penalty keeps finite, and those in which h is not linear.
  std::vector<Index> held_coefficients() const {
    const auto other = std::ranges::find_if_not(design().terms, &DesignTerm::enters_h_linearly);
    const Index linear = other != design().terms.end() ? other->first : design().terms.back().coefficients().end;
    std::vector<Index> held;
    for (Index j = 0; j < design().size; ++j)
      if (j >= linear || (penalty_.l1.size() > 0 && penalty_.l1[j] > 0)) held.push_back(j);
    return held;
  }

  bool never_falls(const Vector& phi, const Vector& direction) {
    Evaluation here;
    Evaluation further;
    loss_(phi, Derivatives::value, here);
    for (const double length : {1.0, 4.0, 16.0}) {
      loss_(along(phi, length * (1 + largest_magnitude(phi) / 100), direction), Derivatives::value, further);
      if (!(further.value <= here.value + min(further.noise, 1e-6) + 1e-9)) return false;
    }
    return true;
  }

  Engine& engine_;
  const Constraints& constraints_;
  const InnerPenalty& penalty_;
  Objective loss_;
  Strata strata_;
  Vector last_asked_;
};

} // namespace mlt::detail
