/// \file
/// Tells a search that ended at a maximum from one that diverged.
#pragma once

#include <mlt/fit/estimation/divergence.hpp>
#include <mlt/fit/estimation/maximiser.hpp>
#include <mlt/fit/estimation/penalty.hpp>
#include <mlt/fit/estimation/start.hpp>
#include <mlt/optimize/newton.hpp>

namespace mlt::detail {

/// Whether the logarithm of the density curves downwards at the centre and in both tails. That settles it for the
/// library's own distributions, but one of the user's could still curve upwards between these points.
inline bool is_log_concave(const AnyError& error) {
  const std::array points{-30.0, -3.0, 0.0, 3.0, 30.0};
  return std::ranges::none_of(points, [&](double z) { return error.log_density(z).second > 0; });
}

inline bool has_concave_likelihood(const Design& design, const Dataset& data) {
  return data.census.rows.truncated == 0 && design.is_linear() && is_log_concave(design.error);
}

/// A direction in which the coefficients diverge.
struct Runaway {
  Vector direction;
  bool is_recession; ///< If so, its largest entry is ±1. Otherwise it is only the way that the search took.
};

/// A direction of recession is one along which no row's likelihood falls. If one exists, there is no finite maximum.
/// This class seeks such a direction where that is affordable, and otherwise reads the last steps of the search. All
/// directions are in standardised coefficients, and a change of 1 in h is a large one.
///
/// All that it is given must outlive it. `loss` is minus the penalised log-likelihood, which all processes evaluate.
class ConvergenceCheck {
public:
  ConvergenceCheck(Engine& engine, const Constraints& constraints, const StandardisedPenalty& penalty, Objective loss)
      : engine_(engine), constraints_(constraints), penalty_(penalty), loss_(loss), strata_(design()) {}

  /// Whether a long search should end at φ: there is no maximum, or since the last call only strata of a large model
  /// have moved, and may do so for ever.
  bool is_hopeless(const Vector& phi) {
    const Vector earlier = std::exchange(last_asked_, phi);
    if (earlier.size() > 0 && is_unbounded(phi)) return true;
    if (!is_searchable()) return earlier.size() > 0 && !is_concave() && moves_only_strata(phi - earlier, rough_zero);
    const std::optional<Vector> direction = recession(phi, false);
    return direction && !moves_only_strata(*direction, exact_zero);
  }

  /// The direction in which the coefficients diverge, if they do. A search soon reaches a clean maximum, and there the
  /// last step vanishes while the curvature does not.
  std::optional<Runaway> diverging_direction(const NewtonResult& result) {
    const bool converged = result.stop == Stop::converged;
    if (is_exhausted(result) && is_unbounded(result.x)) return Runaway{normalised(result.x), true};
    if (converged && result.drift.size() == 0 && result.smallest_pivot > clear_curvature &&
        result.iterations <= quick_search)
      return std::nullopt;
    const bool failed = !converged && is_exhausted(result);
    if (std::optional<Vector> direction = recession(result.x, failed)) return Runaway{std::move(*direction), true};
    if (is_concave() && is_searchable()) return std::nullopt;

    // Otherwise divergence shows as a gain that dies away while the steps do not.
    if (result.drift.size() == 0 || !is_exhausted(result)) return std::nullopt;
    // The coefficients may also have grown until rounding stopped them. Then they are a direction of recession
    // themselves.
    Vector outwards = normalised(result.x);
    if (!is_searchable() && largest_magnitude(result.x) > huge_coefficient && !is_excused(outwards, rough_zero) &&
        slack(worst_row_condition(engine_, result.x, outwards), outwards) > -rounding_error)
      return Runaway{std::move(outwards), true};
    if (is_excused(result.drift, drift_zero)) return std::nullopt;
    // After an early stall the drift is the whole way from the start, which is long in any fit.
    const bool is_whole_way = result.stop == Stop::stalled && result.iterations < quick_search;
    if (std::ranges::max(largest_movements(engine_, result.x, result.drift)) > visible_movement &&
        (!is_whole_way || never_falls(result.x, result.drift)))
      return Runaway{result.drift, false};
    const double truncation = least_log_truncation(engine_, result.x);
    const bool vanishing = truncation < log(tiny_truncation) &&
                           (failed || truncation < least_log_truncation(engine_, result.x - result.drift) - 1);
    return vanishing ? std::optional(Runaway{way_from_start(result.x), false}) : std::nullopt;
  }

  /// The way from the start to a point that only seems to be a maximum, because the probability of a truncation
  /// interval tends to 0 there. That can happen at finite coefficients if the error distribution has a lower bound. The
  /// steps then die away while the score stays large, until the interval is so near the bound that all is rounding
  /// error.
  std::optional<Vector> way_to_pole(const NewtonResult& result) {
    if (result.stop != Stop::converged || data().census.rows.truncated == 0) return std::nullopt;
    constexpr double at_bound = 1e-12; // Active constraints keep h on the bound only to about this.
    const double bound = design().error.quantile(0);
    const bool is_steep = result.residual > steep_score * static_cast<double>(data().census.rows.informative());
    const bool has_vanished =
        is_steep ? least_log_truncation(engine_, result.x) <= log(tiny_truncation)
                 : bound > -infinity && least_log_truncation(engine_, result.x, bound + at_bound) <= log(at_bound);
    return has_vanished ? std::optional(way_from_start(result.x)) : std::nullopt;
  }

  /// The strata that still moved when a search ended, if all else had nearly come to rest.
  std::optional<std::vector<Index>> diverging_strata(const NewtonResult& result,
                                                     const std::optional<Runaway>& runaway) {
    if (!is_exhausted(result) || (result.drift.size() == 0 && !runaway)) return std::nullopt;
    const Vector& drift = result.drift.size() > 0 ? result.drift : runaway->direction;
    const bool is_recession = runaway && runaway->is_recession;
    if ((is_recession && !moves_only_strata(runaway->direction, is_searchable() ? exact_zero : rough_zero)) ||
        !moves_only_strata(drift, result.stop == Stop::converged ? at_rest : visible_movement))
      return std::nullopt;
    std::vector<double> movements = largest_movements(engine_, result.x, drift);
    if (is_recession)
      add_multiple(movements.data(), 1, largest_movements(engine_, result.x, runaway->direction).data(),
                   std::ssize(movements));
    // After a failure the others are searched again, so only the fastest need be named.
    const double threshold = result.stop == Stop::converged ? rough_zero : 0.1 * std::ranges::max(movements);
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
  static constexpr double tiny_truncation = 1e-5;
  /// Below this log-probability, a truncation interval has underflowed.
  static constexpr double vanished_log_truncation = -700;
  /// An entry of a direction of recession counts as 0 below this, since the quadratic programme is that accurate.
  static constexpr double exact_zero = 1e-6;
  /// An entry counts as 0 below this in a direction that comes from the steps of a search, since those steps also hold
  /// its last corrections.
  static constexpr double rough_zero = 1e-3;
  /// An entry counts as 0 below this in the steps that follow convergence, which hold next to no corrections.
  static constexpr double drift_zero = 1e-5;
  /// A coefficient that moved less than this in the last steps of a converged search has come to rest.
  static constexpr double at_rest = 1e-4;
  /// A change in h that would show in a prediction. Each step of a diverging search moves some row by about 1.
  static constexpr double visible_movement = 0.01;
  /// A smaller pivot of the scaled Hessian may be that of a direction in which the likelihood has levelled off.
  static constexpr double clear_curvature = 1e-6;
  /// Newton's method needs fewer iterations for a clean maximum. A diverging search needs more, as its gain shrinks by
  /// only a constant factor in each.
  static constexpr int quick_search = 20;

  /// Beyond this size, rounding error in h can stop a search.
  static constexpr double huge_coefficient = 1e6;
  /// If the score divided by the number of rows exceeds this, the point is not stationary, whatever the steps did.
  static constexpr double steep_score = 1e-3;
  static constexpr double rounding_error = 1e-9;

  const Design& design() const { return engine_.design(); }
  const Dataset& data() const { return engine_.data(); }

  MLT_NOINLINE static Vector normalised(const Vector& direction) { return direction / largest_magnitude(direction); }

  Vector way_from_start(const Vector& phi) const { return phi - start_values(design(), data(), 1); }

  /// Whether the search for a recession is affordable. It takes a pass over the rows for each coefficient, and solves a
  /// dense quadratic programme.
  bool is_searchable() const {
    constexpr double most_coefficients = 400;
    constexpr double most_when_shrunk = 64; // Shrunk strata add an equality for nearly every coefficient.
    // Most fits with small strata need the search, so it must not cost them much more than the fit itself.
    constexpr double most_operations_with_strata = 1.5e6;
    const auto size = static_cast<double>(design().size);
    const auto rows = static_cast<double>(data().census.rows.informative());
    return size <= (design().shrinks_strata() ? most_when_shrunk : most_coefficients) &&
           (strata_.count() < 2 || size * (rows + size * size / 4) <= most_operations_with_strata);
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

  /// Whether a direction is certainly not one of recession. Those that move only strata were all found before the fit,
  /// by rules that hold for a concave likelihood and the library's own bases.
  bool is_excused(const Vector& direction, double tolerance) const {
    return moves_only_strata(direction, tolerance) && is_concave() && design().settings.restrictions.empty() &&
           recipe_of(*design().terms[0].basis).family != Recipe::Family::custom && !data().lacks_maximum;
  }

  /// Under truncation, the denominators may lose more than a recession gains in the numerators. A direction then counts
  /// only if the search has failed, a truncation interval has vanished, or the likelihood is seen not to fall along it.
  std::optional<Vector> recession(const Vector& phi, bool failed) {
    if (!is_searchable()) return std::nullopt;
    Constraints cone = constraints_;
    for (const SparseRow& row : penalty_.squares) cone.listed.push_back({row, 0, true});
    std::optional<Vector> direction = find_recession(engine_, phi, std::move(cone), held_coefficients());
    const bool certain = data().census.rows.truncated == 0 || failed;
    return direction && (certain || least_log_truncation(engine_, phi) < vanished_log_truncation ||
                         never_falls(phi, *direction))
               ? direction
               : std::nullopt;
  }

  /// The coefficients that a penalty keeps finite, or in which h is not linear.
  std::vector<Index> held_coefficients() const {
    const Index linear = design().linear_size();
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
      loss_(phi + length * (1 + largest_magnitude(phi) / 100) * direction, Derivatives::value, further);
      if (!(further.value <= here.value + min(further.noise, 1e-6) + rounding_error)) return false;
    }
    return true;
  }

  Engine& engine_;
  const Constraints& constraints_;
  const StandardisedPenalty& penalty_;
  Objective loss_;
  Strata strata_;
  Vector last_asked_;
};

} // namespace mlt::detail
