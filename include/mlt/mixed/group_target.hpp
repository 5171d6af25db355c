/// \file
/// The choice that random effects give a prediction target.
#pragma once

#include <mlt/core/function_ref.hpp>
#include <mlt/design/estimates.hpp>

namespace mlt::detail {

/// The group whose distribution a prediction is, for one term of random effects.
enum class GroupTarget {
  unstated,
  known,     ///< The row's own group, at its estimated effects.
  typical,   ///< A group whose effects are 0.
  new_group, ///< The average over the effects of a new group.
};

struct GroupTargets {
  static constexpr std::string_view key = "groups";
  std::vector<GroupTarget> by_term;
};

/// The choice for term t of the random effects.
inline GroupTarget group_target(const PredictionTarget& target, Index t) {
  const auto* const choices = target.choices.find<GroupTargets>();
  return choices != nullptr ? choices->by_term[t] : GroupTarget::unstated;
}

/// Whether some term of the random effects has this choice.
inline bool has_group_target(const PredictionTarget& target, GroupTarget choice) {
  const auto* const choices = target.choices.find<GroupTargets>();
  return choices != nullptr && std::ranges::count(choices->by_term, choice) > 0;
}

/// A target in which the terms that `changes` picks, among so many, have a new choice.
inline PredictionTarget with_group_target(PredictionTarget target, GroupTarget choice, Index terms,
                                          FunctionRef<bool(Index)> changes) {
  GroupTargets changed;
  for (Index t = 0; t < terms; ++t) changed.by_term.push_back(changes(t) ? choice : group_target(target, t));
  target.choices.set(std::move(changed));
  return target;
}

} // namespace mlt::detail
