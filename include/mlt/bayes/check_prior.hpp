/// \file
/// Whether a prior suits its place, and whether a user's own is proper.
#pragma once

#include <mlt/bayes/prior.hpp>

#include <algorithm>

namespace mlt::detail {

/// Its mass in each decade must die away towards 0 and towards infinity.
inline void check_proper(const Prior& prior, const std::string& place, double side) {
  const auto log_mass = [&](double x) { return distribution_of(prior).custom(side * x) + log(x); };
  for (const double x : {1e20, 1e-20})
    if (log_mass(x * x) > -infinity && !(log_mass(x * x) < log_mass(x) - 0.1))
      refuse({"the prior '", prior.name(), "' of '", place,
              "' is improper or nearly improper: it has as much mass near ", side * x * x, " as near ", side * x});
}

inline void check_family(const std::optional<Prior>& prior, const std::string& place,
                         std::initializer_list<PriorDistribution::Family> families, const char* advice) {
  if (prior && std::ranges::count(families, distribution_of(*prior).family) == 0)
    refuse({"the prior '", prior->name(), "' does not suit '", place, "'. ", advice});
  if (!prior || distribution_of(*prior).family != PriorDistribution::Family::custom) return;
  check_proper(*prior, place, 1);
  if (std::ranges::count(families, PriorDistribution::Family::half_normal) == 0) check_proper(*prior, place, -1);
}

inline void require_number(const std::optional<Prior>& prior, const std::string& place, bool is_positive) {
  using enum PriorDistribution::Family;
  if (is_positive)
    check_family(prior, place, {normal, student, half_normal, custom}, "Use a half-normal, Student's or your own");
  else
    check_family(
        prior, place, {normal, student, custom},
        "Use Prior::normal, Prior::student or Prior::custom. To fix the sign of a coefficient, use subject_to");
}

inline void check_places(const Priors& priors) {
  using enum PriorDistribution::Family;
  check_family(priors.baseline, "baseline", {normal, student, custom, random_walk, dirichlet},
               "Use Prior::normal, Prior::student, Prior::random_walk, Prior::dirichlet or Prior::custom");
  require_number(priors.shift, "shift", false);
  require_number(priors.deviations, "deviations", true);
  check_family(priors.correlations, "correlations", {lkj}, "Use Prior::lkj");
}

} // namespace mlt::detail
