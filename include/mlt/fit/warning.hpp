/// \file
/// Signs that a fit may mislead.
#pragma once

#include <optional>
#include <string>
#include <vector>

namespace mlt {

/// What a `Warning` is about. Later releases may add codes.
enum class WarningCode {
  poor_fit,               ///< The fitted distribution is far from the observed one.
  heavy_ties,             ///< Many exact values of a continuous response are equal.
  flat_tail,              ///< The baseline is flat at an end, which puts probability far outside the data.
  unobserved_start,       ///< Results depend on the probability before the first entry, which the data hardly show.
  strata_without_maximum, ///< Some strata have no finite estimates of their own.
  small_strata,           ///< The strata have so few events for their coefficients that the effects are exaggerated.
  weighted_pooling,       ///< Pooled strata under unequal sampling weights have effects that are biased towards 0.
  short_follow_up,        ///< Follow-up is too short to tell a cured share from a long tail.
  boundary_estimate,      ///< A cured share or a variance is 0, or a correlation ±1, so it has no Wald interval.
  undetermined_variances, ///< Other variances of the random effects fit as well.
  undetermined_errors,    ///< The data cannot tell an estimated error distribution from the baseline.
  few_groups,             ///< An effect rests on so few groups that its test rejects too often without REML.
  inaccurate_likelihood,  ///< The error of Laplace's approximation biases the estimates.
};

/// The enumerator's name.
inline const char* to_string(WarningCode code) {
  switch (code) {
  case WarningCode::poor_fit: return "poor_fit";
  case WarningCode::heavy_ties: return "heavy_ties";
  case WarningCode::flat_tail: return "flat_tail";
  case WarningCode::unobserved_start: return "unobserved_start";
  case WarningCode::strata_without_maximum: return "strata_without_maximum";
  case WarningCode::small_strata: return "small_strata";
  case WarningCode::weighted_pooling: return "weighted_pooling";
  case WarningCode::short_follow_up: return "short_follow_up";
  case WarningCode::boundary_estimate: return "boundary_estimate";
  case WarningCode::undetermined_variances: return "undetermined_variances";
  case WarningCode::undetermined_errors: return "undetermined_errors";
  case WarningCode::few_groups: return "few_groups";
  case WarningCode::inaccurate_likelihood: return "inaccurate_likelihood";
  }
  return "unknown";
}

/// A reason to doubt a fit that has converged.
struct Warning {
  WarningCode code;    ///< For programs to test.
  std::string message; ///< For people to read: what was found, and what to do. Its wording may change.
};

namespace detail {

/// Collects the notes of a summary. Every warning is a note too.
struct Notes {
  std::vector<std::string> all;
  std::vector<Warning> warnings;
  std::optional<WarningCode> expected; ///< What is normal for this kind of model, and so gets no warning.

  void remark(std::string message) { all.push_back(std::move(message)); }

  void warn(WarningCode code, std::string message) {
    if (code == expected) return;
    all.push_back(message);
    warnings.push_back({code, std::move(message)});
  }
};

} // namespace detail

} // namespace mlt
