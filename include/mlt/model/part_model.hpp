/// \file
/// The model of one part of a larger one.
#pragma once

#include <mlt/model/model.hpp>

namespace mlt {

/// The model of one cause, or of one of several responses.
struct NamedModel {
  std::string name; ///< The label of the cause, or a name for the response.
  AnyModel model;   ///< Any model converts to this.
};

/// What `try_fit` of several models returns, for loops in which some fits may fail.
template <class Fitted>
struct Attempt {
  Convergence convergence;     ///< The status, and the cause of a failure.
  std::optional<Fitted> fit{}; ///< The fit, if it converged.
};

namespace detail {

inline std::vector<std::string> checked_names(const std::vector<NamedModel>& models, const char* kind) {
  std::vector<std::string> names;
  for (const NamedModel& own : models) {
    if (own.name.empty() || std::ranges::count(names, own.name) > 0)
      refuse({"each ", kind, " needs a name of its own, and '", own.name, "' is none"});
    names.push_back(own.name);
  }
  return names;
}

/// The fit that an action returns, or how its search failed.
template <class Action>
Attempt<std::invoke_result_t<Action>> attempt(const Action& action) try {
  const auto fit = action();
  return {fit.convergence(), fit};
} catch (const FitFailure& failure) {
  return {failure.convergence()};
}

/// Runs an action on one part, and puts its name before any fault.
template <class Action>
auto on_part(const char* kind, const std::string& name, const Action& action) {
  try {
    return action();
  } catch (const FitFailure& failure) {
    Convergence convergence = failure.convergence();
    convergence.message = text({"for the ", kind, " '", name, "', ", convergence.message});
    throw FitFailure(std::move(convergence));
  } catch (const BadInput& error) {
    refuse({"for the ", kind, " '", name, "', ", error.what()});
  }
}

} // namespace detail

} // namespace mlt
