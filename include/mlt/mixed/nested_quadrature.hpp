/// \file
/// The likelihood of nested random intercepts, by adaptive quadrature level by level.
#pragma once

#include <mlt/mixed/nesting.hpp>
#include <mlt/mixed/quadrature.hpp>

namespace mlt::detail {

/// Given the effects of the groups around them, the groups of a level are independent. So each group has a rule for its
/// own effect at every node of its parent, and passes its integral at each of those nodes up to the parent.
///
/// The covariance of the score splits in the same way. Each group adds the covariance that its score has given the
/// parent's node, and passes the conditional means up.
template <class Real>
class NestedQuadrature final : public Quadrature {
public:
  /// `order` has the function of each level, from the outermost on.
  NestedQuadrature(ConditionalRows& rows, GroupSums& sums, const std::vector<Index>& order)
      : Quadrature(rows, sums), innermost_(std::ssize(order) - 1) {
    for (const Index function : order) levels_.push_back({function, GroupSums(rows.design)});
  }

  /// The tree is that of the segment that the rows have now, and must outlive the work on it.
  void assign(const GroupTree& tree) { tree_ = &tree; }

  void choose_nodes(Modes& modes, NodeChoice& choice) override {
    start_segment(modes, choice);
    choice.error = 0;
    for (Index set = 0; set < rows_->groups().sets(); ++set) {
      std::uint8_t* const own = choice.rules.data() + set * std::ssize(levels_);
      std::replace(own, own + levels_.size(), 0, 1);
      centre_set(set, choice);
      for (Index depth = innermost_; depth >= 0; --depth) {
        const auto integral_at = [&](int rule) {
          select_rules(set);
          levels_[depth].rule = &rules_[rule];
          return integrate_set(set);
        };
        const double allowed = tolerance_of_group() * static_cast<double>(count_innermost(set));
        choice.error += refine(own[depth], finest_rule(own, depth), allowed, integral_at);
      }
    }
  }

private:
  using Group = GroupTree::Group;
  using Array = Eigen::Array<Real, Eigen::Dynamic, 1>;
  using Grid = Eigen::Array<Real, Eigen::Dynamic, Eigen::Dynamic>;
  using Table = Eigen::Map<Grid>; // A row for each node of a rule, and a column for each of the parent.

  /// A level of the tree, and the group of it that is at hand. The nodes of that group's own rule run fastest.
  struct Level {
    Index function;
    GroupSums scores; // The sum of the conditional mean scores of the children, at each node.
    const NodeRule* rule = nullptr;
    Array effects{};     // v at each node.
    Array shifts{};      // How far this and the outer effects move h from where it is at the modes.
    Array log_weights{}; // With the prior density.
  };

  double load(Index depth) const { return rows_->load(levels_[depth].function)[0]; }
  Index count_parent_nodes(Index depth) const { return depth == 0 ? 1 : levels_[depth - 1].effects.size(); }
  Table as_table(Index depth, double* values) const {
    return {values, levels_[depth].rule->count, count_parent_nodes(depth)};
  }

  Index count_innermost(Index set) const {
    Span groups{set, set + 1};
    for (Index depth = 0; depth < innermost_; ++depth)
      groups = {(*tree_)[depth][groups.begin].children.begin, (*tree_)[depth][groups.end - 1].children.end};
    return groups.size();
  }

  /// The finest rule that one level can have beside those of the others. There is always one to confirm the coarsest.
  int finest_rule(const std::uint8_t* chosen, Index depth) const {
    double room = max_nodes;
    for (Index other = 0; other <= innermost_; ++other)
      room /= other == depth ? 1 : static_cast<double>(rule_sizes.at(chosen[other]));
    const auto fits = [&](Index size) { return static_cast<double>(size) <= room; };
    return std::max(static_cast<int>(std::ranges::count_if(rule_sizes, fits)) - 1, std::max<int>(chosen[depth], 2));
  }

  /// Finds for each group the curvature of its integral by a shift of h, in the normal approximation at the modes.
  void start_segment(const Modes& modes, const NodeChoice& choice) {
    modes_ = &modes.v();
    choice_ = &choice;
    curvatures_.setZero(modes_->size());
    conditional_shares_.resize(modes_->size());
    for (const Group& group : (*tree_)[innermost_]) {
      for (const Run run : tree_->runs_of(group)) {
        const ConditionalRows::TileRows& own = rows_->tiles()[run.batch];
        const Lane& second = own.local.second(Predictor::value, Predictor::value);
        curvatures_[group.effect] -= dot(own.tile().weight.data() + run.begin, second.data() + run.begin, run.count);
      }
    }
    curvatures_ = curvatures_.max(0);
    for (Index depth = innermost_ - 1; depth >= 0; --depth)
      for (const Group& group : (*tree_)[depth])
        for (const Group& child : children_of(depth, group))
          curvatures_[group.effect] += curvatures_[child.effect] / precision_of(depth + 1, child);
  }

  std::span<const Group> children_of(Index depth, const Group& group) const {
    return std::span((*tree_)[depth + 1]).subspan(group.children.begin, group.children.size());
  }

  /// The posterior precision of a group's effect, given the effects around it.
  double precision_of(Index depth, const Group& group) const {
    return 1 + load(depth) * load(depth) * curvatures_[group.effect];
  }

  void select_rules(Index set) {
    for (Index depth = 0; depth <= innermost_; ++depth)
      levels_[depth].rule = &rules_[choice_->rules[set * std::ssize(levels_) + depth]];
  }

  /// Centres a group's rule on the conditional mean of its effect at each node of its parent.
  void place_nodes(Index depth, const Group& group) {
    Level& level = levels_[depth];
    const NodeRule& rule = *level.rule;
    const double precision = precision_of(depth, group);
    const double regression = -load(depth) * curvatures_[group.effect] / precision;
    const double deviation = 1 / std::sqrt(precision);
    const auto [offset, scale] = choice_->corrections[group.effect];
    const double log_volume = log(deviation * scale);
    for (Array* const array : {&level.effects, &level.shifts, &level.log_weights})
      array->resize(count_parent_nodes(depth) * rule.count);
    for (Index parent = 0, k = 0; parent < count_parent_nodes(depth); ++parent) {
      const double shift = depth == 0 ? 0 : levels_[depth - 1].shifts[parent];
      for (Index own = 0; own < rule.count; ++own, ++k) {
        const double way = regression * shift + deviation * (offset + scale * rule.nodes[own]);
        const double v = level.effects[k] = (*modes_)[group.effect] + way;
        level.shifts[k] = shift + load(depth) * way;
        level.log_weights[k] = rule.log_weights[own] + log_volume - v * v / 2;
      }
    }
  }

  /// Evaluates the rows of the innermost group whose nodes were placed last, and returns the logarithms of its shares.
  Table evaluate_rows(const Group& group) {
    const Array& log_weights = levels_[innermost_].log_weights;
    nodes_.resize(log_weights.size());
    for (const Level& level : levels_) {
      double* const own = nodes_.nodes(level.function);
      Table(own, nodes_.count() / level.effects.size(), level.effects.size()).rowwise() = level.effects.transpose();
      std::fill(own + nodes_.count(), own + nodes_.padded(), own[0]);
    }
    std::ranges::copy(log_weights, nodes_.shares());
    nodes_.add_rows(tree_->runs_of(group));
    return as_table(innermost_, nodes_.shares());
  }

  /// The logarithm of the sum of each column, whose entries are logarithms. An impossible column gets a finite value,
  /// so that differences from it are no NaN.
  static Array log_sums(const Table& logarithms) {
    const Array peaks = logarithms.colwise().maxCoeff().transpose().max(-1e300);
    Grid shares = logarithms.rowwise() - peaks.transpose();
    shares = shares.max(GroupNodes::least_log_share).exp();
    return peaks + shares.colwise().sum().transpose().log();
  }

  /// The logarithm of a group's integral at each node of its parent. A group with children keeps its shares.
  Array integrate(Index depth, const Group& group) {
    place_nodes(depth, group);
    if (depth == innermost_) return log_sums(evaluate_rows(group));
    Array& shares = conditional_shares_[group.effect] = levels_[depth].log_weights;
    for (const Group& child : children_of(depth, group)) shares += integrate(depth + 1, child);
    Array result = log_sums(as_table(depth, shares.data()));
    as_table(depth, shares.data()).rowwise() -= result.transpose();
    return result;
  }

  double integrate_set(Index set) { return integrate(0, (*tree_)[0][set])[0]; }

  /// The logarithms of the posterior probabilities of a group's nodes, from those of its parent's.
  Array log_shares_of(const Group& group, const Array& of_parent) const {
    Array result = conditional_shares_[group.effect];
    Table(result.data(), result.size() / of_parent.size(), of_parent.size()).rowwise() += of_parent.transpose();
    return result;
  }

  /// Many small groups move the posterior of the effect around them far from the joint mode. So the rules of the outer
  /// groups are centred again on the moments that they give, until those settle (Naylor and Smith 1982).
  void centre_set(Index set, NodeChoice& choice) {
    constexpr int max_rounds = 30;
    constexpr double settled = 0.1; // In standard deviations. The coarsest rule hardly feels such an offset.
    select_rules(set);
    for (int round = 0; round < max_rounds; ++round) {
      integrate_set(set);
      if (!(centre(0, (*tree_)[0][set], Array::Zero(1), choice) > settled)) return;
    }
  }

  /// Corrects the rules of a group and of the groups in it, and returns the largest change.
  double centre(Index depth, const Group& group, const Array& of_parent, NodeChoice& choice) {
    constexpr double least_scale = 0.7; // If the posterior lies beyond the last node, its spread seems to be 0.
    if (depth == innermost_) return 0;
    const NodeRule& rule = *levels_[depth].rule;
    Array log_shares = log_shares_of(group, of_parent);
    const Array shares = Table(log_shares.data(), rule.count, of_parent.size()).exp().rowwise().sum();
    const Eigen::Map<const Array> nodes(rule.nodes.data(), rule.count);
    const double mean = (shares * nodes).sum();
    const double scale = max(std::sqrt((shares * (nodes - mean).square()).sum()), least_scale);
    if (!std::isfinite(mean)) return 0;
    NodeChoice::Correction& correction = choice.corrections[group.effect];
    const bool is_in_reach = abs(mean) < 2;
    correction = {correction.offset + correction.scale * mean, correction.scale * (is_in_reach ? scale : 1)};
    double change = max(abs(mean), abs(scale - 1));
    for (const Group& child : children_of(depth, group))
      change = max(change, centre(depth + 1, child, log_shares, choice));
    return change;
  }

  void add_sets(const GroupSweep& sweep, Modes& modes, const NodeChoice& choice) override {
    start_segment(modes, choice);
    for (Index set = 0; set < rows_->groups().sets(); ++set) {
      select_rules(set);
      sweep.sum.value += integrate_set(set);
      if (sweep.wanted != Derivatives::value) differentiate(sweep, 0, (*tree_)[0][set], Array::Zero(1));
    }
  }

  /// Adds the derivatives of a group, given the logarithms of the shares of its parent's nodes.
  void differentiate(const GroupSweep& sweep, Index depth, const Group& group, const Array& of_parent) {
    place_nodes(depth, group);
    if (depth == innermost_) {
      Table log_shares = evaluate_rows(group);
      log_shares.rowwise() += (of_parent - log_sums(log_shares)).transpose();
      nodes_.normalise();
      means_.add_group(sweep);
      if (sweep.wanted == Derivatives::hessian) pass_up(depth, *sums_, nodes_.shares(), sweep.sum.hessian);
      return;
    }
    const Array log_shares = log_shares_of(group, of_parent);
    Array shares = Array::Zero(whole_registers(log_shares.size()));
    shares.head(log_shares.size()) = log_shares.max(GroupNodes::least_log_share).exp();
    levels_[depth].scores.reset(shares.size());
    for (const Group& child : children_of(depth, group)) differentiate(sweep, depth + 1, child, log_shares);
    if (sweep.wanted == Derivatives::hessian) pass_up(depth, levels_[depth].scores, shares.data(), sweep.sum.hessian);
  }

  /// Adds the covariance of a group's scores given the nodes of its parent, and gives the parent their means.
  void pass_up(Index depth, GroupSums& scores, double* shares, Arrowhead& hessian) {
    if (depth == 0) return covariance_.add(scores, shares, hessian);
    const Index size = levels_[depth].rule->count;
    Array totals(count_parent_nodes(depth)); // Eigen's order of summation would depend on the address of the shares.
    for (Index parent = 0; parent < totals.size(); ++parent)
      totals[parent] = std::accumulate(shares + parent * size, shares + (parent + 1) * size, 1e-300);
    for (Index r = 0; r < scores.size(); ++r) {
      double* const of_parent = levels_[depth - 1].scores.like(scores, r);
      for (Index parent = 0; parent < totals.size(); ++parent) {
        Eigen::Map<Array> own(scores[r] + parent * size, size);
        const double mean = dot(own.data(), shares + parent * size, size) / totals[parent];
        own -= mean;
        of_parent[parent] += mean;
      }
    }
    covariance_.add_centred(scores, shares, hessian);
  }

  Index innermost_;
  std::vector<Level> levels_;
  Rules rules_{1};
  const GroupTree* tree_ = nullptr;
  const NodeChoice* choice_ = nullptr;
  const Vector* modes_ = nullptr;
  Array curvatures_;                      // By effect.
  std::vector<Array> conditional_shares_; // By effect: the logarithm of each node's probability given the parent's.
};

} // namespace mlt::detail
