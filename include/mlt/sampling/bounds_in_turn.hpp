/// \file
/// Linear constraints as bounds on one variable after another, by Gauss's and by Fourier and Motzkin's elimination.
#pragma once

#include <mlt/core/exceptions.hpp>
#include <mlt/core/pack.hpp>
#include <mlt/optimize/constraints.hpp>

#include <optional>
#include <set>

namespace mlt::detail {

/// row · x + constant
struct Affine {
  SparseRow row;
  double constant = 0;

  double operator()(const Vector& x) const { return dot(row, x) + constant; }
};

/// A variable lies between the greatest of `lower` and the least of `upper`, which depend only on earlier variables.
/// A determined one is the least of `upper`.
struct VariableBounds {
  Index variable;
  Index stands_for; ///< The entry of x whose freedom it has, or `none` if it is determined.
  std::vector<Affine> lower{};
  std::vector<Affine> upper{};
};

/// Any values within the bounds of earlier variables leave room for the later ones.
struct BoundsInTurn {
  std::vector<VariableBounds> turns;
  /// The variables beyond those of x. Each is the least of some functions of those with lower indices: of the rows of
  /// one choice in a family, or of a single slack.
  std::vector<std::vector<Affine>> extras;

  /// A second bound on a variable makes a kink, or ties it to a width.
  Index awkwardness() const {
    Index total = 0;
    for (const VariableBounds& turn : turns)
      if (turn.stands_for != none) total += std::max<Index>(std::ssize(turn.lower) + std::ssize(turn.upper) - 1, 0);
    return total;
  }
};

/// Takes the variables out of the constraints one by one. Where it has the choice, that of least `precision` goes
/// first. So a chain of order constraints grows outwards from where the data pin it down.
class BoundFinder {
public:
  /// `with_slacks` lets the slack of a constraint take the place of a variable that has several.
  BoundFinder(const Constraints& constraints, const Vector& precision, bool with_slacks)
      : precision_(precision), with_slacks_(with_slacks) {
    std::vector<Affine> equalities;
    for (const LinearConstraint& own : constraints.listed)
      (own.equality ? equalities : rooms_).push_back({own.row, -own.bound});
    for (Index v = 0; v < size(); ++v) states_.push_back({v});
    for (const ConstraintFamily& family : constraints.families) add_family(*family.target<SumOfChoices>());
    for (std::size_t e = 0; e < equalities.size(); ++e) solve(equalities, e);
    for (const std::vector<Affine>& rows : found_.extras) lock(rows, 1);
    for (Affine& room : std::exchange(rooms_, {})) add(std::move(room));
    for (Index v = 0; v < std::ssize(states_); ++v) enqueue(v);
  }

  /// Nothing if the constraints multiply too much on the way.
  std::optional<BoundsInTurn> find() && {
    for (budget_ = 20 * std::ssize(rooms_) + 10'000; !queue_.empty() && budget_ >= 0;)
      eliminate(std::get<2>(*queue_.begin()));
    if (found_.turns.size() < states_.size() || budget_ < 0) return std::nullopt;
    std::ranges::reverse(found_.turns);
    return std::move(found_);
  }

private:
  using Key = std::tuple<Index, double, Index>;

  struct State {
    Index stands_for;
    std::vector<Index> rooms{}; // The rooms that involve this variable, or once did.
    Index lower = 0;
    Index upper = 0;
    Index locks = 0; // The choices that have it. It must wait for those.
    bool is_done = false;
    Key key{};
  };

  Index size() const { return precision_.size(); }

  static double factor_of(const SparseRow& row, Index v) {
    const auto found = std::ranges::lower_bound(row, v, {}, &SparseEntry::index);
    return found != row.end() && found->index == v ? found->value : 0;
  }

  /// The value of v at which the room is 0.
  static Affine solved(const Affine& room, Index v) {
    const double factor = -1 / factor_of(room.row, v);
    Affine result{{}, factor * room.constant};
    for (const auto& [j, value] : room.row)
      if (j != v) result.row.push_back({j, factor * value});
    return result;
  }

  static void substitute(Affine& in, Index v, const Affine& value) {
    const double factor = factor_of(in.row, v);
    if (factor == 0) return;
    std::erase_if(in.row, [v](SparseEntry entry) { return entry.index == v; });
    add_multiple(in.row, factor, value.row);
    in.constant += factor * value.constant;
  }

  Index add_extra(std::vector<Affine> functions, Index stands_for) {
    found_.extras.push_back(std::move(functions));
    states_.push_back({stands_for});
    return std::ssize(states_) - 1;
  }

  /// One choice is spelt out, which leaves no kink along it. At best that is one of strata, whose rows are apart.
  void add_family(const SumOfChoices& family) {
    const auto merit = [](const std::vector<SparseRow>& rows) {
      const bool is_apart = !rows[0].empty() && !rows[1].empty() && rows[0].back().index < rows[1].front().index;
      return std::pair{is_apart, rows.size()};
    };
    const std::vector<SparseRow>& spelt = *std::ranges::max_element(family.choices, {}, merit);
    SparseRow rest = family.common;
    for (const std::vector<SparseRow>& rows : family.choices) {
      std::vector<Affine> functions;
      for (const SparseRow& row : rows) functions.push_back({row});
      if (&rows != &spelt) rest.push_back({add_extra(std::move(functions), none), 1});
    }
    for (const SparseRow& row : spelt) add_multiple(rooms_.emplace_back(Affine{rest, -family.bound}).row, 1, row);
  }

  /// Takes one variable out of all that follows equality e.
  void solve(std::vector<Affine>& equalities, std::size_t e) {
    const Affine& equality = equalities[e];
    if (equality.row.empty()) {
      if (abs(equality.constant) > 1e-9) refuse({"the restrictions contradict each other"});
      return;
    }
    const Index v = std::ranges::max(equality.row, {}, [](SparseEntry entry) { return abs(entry.value); }).index;
    const Affine value = solved(equality, v);
    const auto replace = [&](Affine& in) { substitute(in, v, value); };
    std::ranges::for_each(std::span(equalities).subspan(e + 1), replace);
    std::ranges::for_each(rooms_, replace);
    for (std::vector<Affine>& rows : found_.extras) std::ranges::for_each(rows, replace);
    found_.turns.push_back({v, none, {}, {value}});
    states_[v].is_done = true;
  }

  bool takes_slack(Index v) const { return with_slacks_ && v < size() && states_[v].lower + states_[v].upper > 1; }

  /// Cheapest is a single bound. Next come slacks, then one bound on each side, and then what adds fewest constraints.
  void enqueue(Index v) {
    State& state = states_[v];
    queue_.erase(state.key);
    const Index count = state.lower + state.upper;
    if (state.is_done || state.locks > 0 || (state.stands_for == none && count > 0)) return;
    const Index pairs = state.lower * state.upper;
    const Index cost = count <= 1 ? 1 : takes_slack(v) ? 2 : pairs == 1 ? 3 : 2 + count + 4 * pairs;
    queue_.insert(state.key = {cost, count == 0 ? 0 : precision_[state.stands_for], v});
  }

  void count(const Affine& room, Index change) {
    for (const auto& [v, value] : room.row) {
      (value > 0 ? states_[v].lower : states_[v].upper) += change;
      enqueue(v);
    }
  }

  void lock(const std::vector<Affine>& rows, Index change) {
    for (const Affine& own : rows)
      for (const SparseEntry& entry : own.row) states_[entry.index].locks += change, enqueue(entry.index);
  }

  void add(Affine room, bool may_be_tight = true) {
    if (room.row.empty() && !(room.constant > (may_be_tight ? -1e-9 : 0)))
      refuse({"the restrictions leave the coefficients no room. They contradict each other, or prevent h from "
              "increasing, or two inequalities amount to an equality, which must then be written as one"});
    for (const SparseEntry& entry : room.row) states_[entry.index].rooms.push_back(std::ssize(rooms_));
    count(room, 1);
    rooms_.push_back(std::move(room));
    --budget_;
  }

  void eliminate(Index v) {
    const bool by_slack = takes_slack(v);
    states_[v].is_done = true;
    enqueue(v);
    std::vector<Affine> rooms;
    for (const Index r : states_[v].rooms)
      if (!rooms_[r].row.empty()) count(rooms.emplace_back(std::exchange(rooms_[r], {})), -1);
    if (states_[v].stands_for == none) {
      found_.turns.push_back({v, none, {}, found_.extras[v - size()]});
      lock(found_.turns.back().upper, -1);
    } else {
      by_slack ? replace_by_slack(v, std::move(rooms)) : bound(v, rooms);
    }
  }

  /// By that of the constraint in which it has the greatest factor.
  void replace_by_slack(Index v, std::vector<Affine> rooms) {
    Affine pivot = std::ranges::max(rooms, {}, [v](const Affine& room) { return abs(factor_of(room.row, v)); });
    pivot.row.push_back({add_extra({pivot}, v), -1});
    const Affine value = solved(pivot, v);
    found_.turns.push_back({v, none, {}, {value}});
    for (Affine& room : rooms) substitute(room, v, value), add(std::move(room));
  }

  void bound(Index v, const std::vector<Affine>& rooms) {
    VariableBounds& own = found_.turns.emplace_back(VariableBounds{v, states_[v].stands_for});
    for (const Affine& room : rooms) (factor_of(room.row, v) > 0 ? own.lower : own.upper).push_back(solved(room, v));
    for (const Affine& lower : own.lower) {
      for (Affine width : own.upper) {
        add_multiple(width.row, -1, lower.row);
        width.constant -= lower.constant;
        if (budget_ >= 0) add(std::move(width), false);
      }
    }
  }

  Vector precision_;
  bool with_slacks_;
  std::vector<Affine> rooms_; // Each must be positive.
  std::vector<State> states_;
  std::set<Key> queue_;
  Index budget_ = 0; // For further rooms.
  BoundsInTurn found_;
};

/// Slacks are best where the constraints are independent, and may be worst where they are not.
inline BoundsInTurn bounds_in_turn(const Constraints& constraints, const Vector& precision) {
  std::optional<BoundsInTurn> best = BoundFinder(constraints, precision, true).find();
  if (!best || best->awkwardness() > 0)
    if (std::optional<BoundsInTurn> other = BoundFinder(constraints, precision, false).find();
        other && (!best || other->awkwardness() < best->awkwardness()))
      best = std::move(other);
  if (!best)
    refuse({"the constraints depend on each other in too many ways to be sampled: use fewer restrictions, or "
            "Monotone::for_each_function"});
  return std::move(*best);
}

} // namespace mlt::detail
