/// \file
/// The states of a multi-state model, and the transitions between them.
#pragma once

#include <mlt/core/near_name.hpp>

#include <algorithm>

namespace mlt {

/// The time on which the hazards of a multi-state model depend.
enum class StateClock {
  forward, ///< The time of the study, which runs on through all states. The model is then a Markov model.
  reset,   ///< The time since the subject entered its current state. The model is then a semi-Markov model.
};

/// Refers to a state by its label or its code.
class StateLabel {
public:
  /// By label.
  StateLabel(std::string label) : label_(std::move(label)) {}
  /// By label.
  StateLabel(const char* label) : label_(label) {}
  /// By code.
  template <class Number>
    requires std::is_arithmetic_v<Number>
  StateLabel(Number code) : label_(detail::to_text(static_cast<double>(code))) {}

  /// The label, or the code as text.
  const std::string& label() const { return label_; }

private:
  std::string label_;
};

namespace detail {

/// A transition, by the indices of its two states.
struct Arrow {
  Index from;
  Index to;

  friend auto operator<=>(const Arrow&, const Arrow&) = default;
};

struct StateGraph {
  std::vector<std::string> states;
  std::vector<Arrow> arrows{};

  Index count_states() const { return std::ssize(states); }
  Index count_arrows() const { return std::ssize(arrows); }
  bool can_be_entered(Index state) const { return std::ranges::count(arrows, state, &Arrow::to) > 0; }

  /// The indices of the transitions that leave a state.
  std::vector<Index> exits_of(Index state) const {
    std::vector<Index> exits;
    for (Index k = 0; k < count_arrows(); ++k)
      if (arrows[k].from == state) exits.push_back(k);
    return exits;
  }

  /// The index of a transition, or `none`.
  Index find(Arrow arrow) const {
    const auto found = std::ranges::find(arrows, arrow);
    return found == arrows.end() ? none : found - arrows.begin();
  }

  /// The index of a state that the user names.
  Index state(const StateLabel& which) const { return place_among(states, which.label(), "state"); }

  /// The index of a transition that the user names.
  Index transition(const StateLabel& from, const StateLabel& to) const {
    return place_among(names(), name_of({state(from), state(to)}), "transition");
  }

  /// The names of all transitions.
  std::vector<std::string> names() const {
    std::vector<std::string> all;
    for (const Arrow arrow : arrows) all.push_back(name_of(arrow));
    return all;
  }

  /// As in "well->ill".
  std::string name_of(Arrow arrow) const { return text({states[arrow.from], "->", states[arrow.to]}); }
};

/// The graph of competing risks: transition k leads from the state 0 to the state k + 1, which has the cause's label.
inline StateGraph graph_of_causes(const std::vector<std::string>& causes) {
  StateGraph graph{{""}};
  for (const std::string& cause : causes) {
    graph.arrows.push_back({0, graph.count_states()});
    graph.states.push_back(cause);
  }
  return graph;
}

} // namespace detail

} // namespace mlt
