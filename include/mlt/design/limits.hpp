/// \file
/// What a fit has in the place of a maximum, in strata that have none.
#pragma once

#include <mlt/core/types.hpp>

namespace mlt::detail {

/// The h that a stratum's own coefficients tend to, in terms of the points of the bases.
struct StratumLimit {
  enum class Cause {
    no_rows,
    no_events, ///< h is −∞.
    gaps,      ///< Its rows leave out levels at an end, or all lie on two sides of one point.
    unbounded, ///< Its density has no bound, so its rows are set aside.
    diverging, ///< Its rows count, at coefficients that were still diverging when the others had come to rest.
  };

  Index stratum;
  Cause cause;
  Index rows = 0;
  Interval finite = empty_interval; ///< Where the data determine a finite h.
  double below = -infinity;         ///< Up to here h is −∞.
  double above = infinity;          ///< From here on h is ∞. Elsewhere it is not determined.
  bool outlasts = false; ///< What a step function leaves for its last level lies beyond it, since no event is there.

  bool is_finite_at(double point) const { return point >= finite.lower && point <= finite.upper; }
  /// Whether the likelihood still depends on some of its rows.
  bool has_rows_left() const {
    return cause == Cause::diverging || (cause == Cause::gaps && finite.lower <= finite.upper);
  }
  /// Whether it is no distribution at all.
  bool is_void() const { return cause != Cause::no_events && cause != Cause::gaps; }
};

struct Limits {
  std::vector<StratumLimit> strata{}; ///< In order. Those with a maximum are not listed.
  /// Coefficients of a step function that equal the one before, since their stratum has no probability on their level.
  std::vector<Index> tied{};
  /// The number of such levels where varying effects leave them to the constraints. It only serves to count the fit's
  /// degrees of freedom, and is not saved.
  Index bound = 0;

  bool is_empty() const { return strata.empty() && tied.empty(); }

  const StratumLimit* find(Index stratum) const {
    const auto found =
        std::partition_point(strata.begin(), strata.end(), [&](const StratumLimit& s) { return s.stratum < stratum; });
    return found != strata.end() && found->stratum == stratum ? &*found : nullptr;
  }
};

} // namespace mlt::detail
