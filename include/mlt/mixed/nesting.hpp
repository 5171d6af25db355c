/// \file
/// Groupings that are nested in each other, and the tree of their groups.
#pragma once

#include <mlt/mixed/group_segments.hpp>

namespace mlt::detail {

/// Each further level multiplies the nodes of a quadrature by at least 6.
inline constexpr Index max_nested_levels = 3;

/// The terms from the outermost grouping to the innermost, if they are a few intercepts, and each group lies within one
/// group of the grouping before. Otherwise nothing. All processes must call it.
inline std::vector<Index> nested_intercepts(const Design& design, const Dataset& data) {
  const std::span<const RandomTerm> terms = random_terms(design);
  const auto is_intercept = [](const RandomTerm& term) { return term.z.size == 1 && term.has_intercept(); };
  if (terms.size() < 2 || std::ssize(terms) > max_nested_levels || !std::ranges::all_of(terms, is_intercept)) return {};
  if (design.components.find<RandomEffects>()->keeps_laplace) return {};
  std::vector<Index> order = finest_first(design);
  std::ranges::reverse(order);
  for (std::size_t k = 1; k < order.size(); ++k)
    if (!is_nested_in(design, order[k], order[k - 1], data)) return {};
  return order;
}

/// The groups of a segment, level by level. The groups of the outermost level are the sets of the segment.
class GroupTree {
public:
  struct Group {
    int effect;    ///< Its place among the effects of the segment.
    Span children; ///< Among the groups of the next level. Those of an innermost group are runs.
  };

  /// `order` has the function of each level.
  GroupTree(const Segment& segment, const GroupSegment& groups, const std::vector<Index>& order)
      : levels_(order.size()) {
    const auto effect_of = [&](Index level, Run run) {
      return groups.place(order[level])[segment.batches[run.batch].begin + run.begin];
    };
    const Index innermost = std::ssize(order) - 1;
    for (const Run whole : groups.runs) {
      for (Run entry{whole.batch, whole.begin, 1}; entry.begin < whole.begin + whole.count; ++entry.begin) {
        if (entry.begin > whole.begin && effect_of(innermost, entry) == effect_of(innermost, runs_.back()))
          ++runs_.back().count;
        else runs_.push_back(entry);
      }
    }
    // The effects of a set follow each other, so this keeps the order of the sets.
    for (Index level = innermost; level >= 0; --level)
      std::ranges::stable_sort(runs_, {}, [&](Run run) { return effect_of(level, run); });
    for (Index r = 0; r < std::ssize(runs_); ++r) {
      Index children = r + 1;
      for (Index level = innermost; level >= 0; --level) {
        std::vector<Group>& own = levels_[level];
        const int effect = effect_of(level, runs_[r]);
        if (own.empty() || own.back().effect != effect) own.push_back({effect, {children - 1, 0}});
        own.back().children.end = std::exchange(children, std::ssize(own));
      }
    }
  }

  const std::vector<Group>& operator[](Index level) const { return levels_[level]; }
  std::span<const Run> runs_of(const Group& innermost) const {
    return {runs_.data() + innermost.children.begin, runs_.data() + innermost.children.end};
  }

private:
  std::vector<std::vector<Group>> levels_;
  std::vector<Run> runs_;
};

} // namespace mlt::detail
