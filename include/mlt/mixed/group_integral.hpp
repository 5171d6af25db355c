/// \file
/// The integral over the effects of one group, by one rule.
#pragma once

#include <mlt/mixed/modes.hpp>
#include <mlt/mixed/rules.hpp>

namespace mlt::detail {

/// out += Σᵢ weightsᵢ · row i, for rows of `width` numbers, which are whole registers.
inline void add_weighted_rows(const double* rows, const double* weights, Index count, Index width, double* out) {
  for (Index k = 0; k < width; k += Pack::size) {
    Pack total = Pack::load(out + k);
    for (Index i = 0; i < count; ++i) total = madd(weights[i], Pack::load(rows + i * width + k), total);
    total.store(out + k);
  }
}

/// The rule is centred on the mode, and scaled by the curvature there. Registers run along the nodes, so that each
/// group can have as many as it needs. The rows must outlive it.
class GroupIntegral {
public:
  /// Some entries of a run at some nodes, which run fastest. They fit into one set of lanes.
  struct Part {
    Run run;
    Span nodes;
  };

  explicit GroupIntegral(ConditionalRows& rows) : rows_(&rows), outside_(rows.design.layout.outside) {
    lanes_.reserve(kept + 1);
  }

  /// The logarithm of the integral. With one grouping, a set is a group.
  double integrate(Index group, Modes& modes, int level) {
    NodeRule& rule = rules_.at(level);
    if (rule.count == 0) rule = product_rule(rule_sizes.at(level), rows_->functions);
    rule_ = &rule;
    const double log_volume = place_nodes(group, modes);
    list_parts(group);
    for (Index n = 0; n < std::ssize(parts_); ++n) add_values(parts_[n], evaluate(n));
    return log_volume + normalise();
  }

  /// All that follows is of the last integral.
  const NodeRule& rule() const { return *rule_; }
  const double* nodes(Index b) const { return nodes_.data() + b * rule_->padded; }
  /// The posterior probability of each node.
  const double* shares() const { return shares_.data(); }
  const std::vector<Part>& parts() const { return parts_; }

  /// The derivatives in part n. They are 0 at nodes that have no share, where they may have overflowed.
  const LocalLanes& derivatives(Index n) {
    LocalLanes& local = n < kept ? lanes_[n] : evaluate(n);
    const auto [run, span] = parts_[n];
    const std::span<const Predictor> variables = rows_->variables(rows_->tiles()[run.batch].tile().kind);
    for (Index k = span.begin; has_empty_nodes_ && k < span.end; ++k) {
      for (Index i = 0, point = k - span.begin; shares_[k] == 0 && i < run.count; ++i, point += span.size()) {
        for (const Predictor p : variables) {
          local.first[p][point] = 0;
          for (const Predictor q : variables) local.second(p, q)[point] = 0;
        }
      }
    }
    return local;
  }

private:
  static constexpr Index kept = 24; // Later parts are evaluated twice, which bounds the memory.

  /// Places the nodes, and sets each share to the logarithm of weight times prior. Returns the logarithm of the rule's
  /// volume.
  double place_nodes(Index group, Modes& modes) {
    const Index q = rows_->functions;
    const Index count = rule_->padded;
    const int* const starts = rows_->groups().pattern.starts.data() + group * q;
    const std::vector<double>& covariance = modes.covariance();
    std::array<std::array<double, max_quadrature_dimensions>, max_quadrature_dimensions> root{};
    double volume = 1;
    nodes_.resize(q * count);
    shares_ = rule_->log_weights;
    for (Index a = 0; a < q; ++a) {
      double* const own = nodes_.data() + a * count;
      std::fill_n(own, count, modes.v()[group * q + a]);
      for (Index b = 0; b <= a; ++b) {
        const double rest = covariance[starts[b] + a - b] - dot(root[a].data(), root[b].data(), b);
        root[a][b] = a == b ? std::sqrt(max(rest, 1e-14 * covariance[starts[a]])) : rest / root[b][b];
        add_multiple(own, root[a][b], rule_->nodes.data() + b * count, count);
      }
      volume *= root[a][a];
      if (rows_->prior.is_gamma())
        for (Index k = 0; k < count; ++k) shares_[k] += rows_->prior.at(own[k]).value;
      else
        map_lanes(
            count, shares_.data(), [](Pack total, Pack v) { return madd(-0.5 * v, v, total); }, shares_.data(), own);
    }
    return log(volume);
  }

  void list_parts(Index group) {
    parts_.clear();
    for (Index first = 0; first < rule_->padded; first += batch_rows) {
      const Span nodes{first, std::min(first + batch_rows, rule_->padded)};
      const int most = static_cast<int>(batch_rows) / static_cast<int>(nodes.size());
      for (const Run run : rows_->groups().runs_of(group))
        for (int i = 0; i < run.count; i += most)
          parts_.push_back({{run.batch, run.begin + i, std::min(most, run.count - i)}, nodes});
    }
  }

  LocalLanes& evaluate(Index n) {
    const auto [run, span] = parts_[n];
    const ConditionalRows::TileRows& own = rows_->tiles()[run.batch];
    const Index width = span.size();
    const double* const fixed = own.at->z().data() + run.begin;
    for (Index b = 0; b < rows_->functions; ++b) {
      const double* const loads = rows_->load(b) + own.begin + run.begin;
      for (Index k = 0; k < width; k += Pack::size) {
        const Pack v = Pack::load(nodes(b) + span.begin + k);
        double* out = z_.data() + k;
        for (Index i = 0; i < run.count; ++i, out += width)
          madd(loads[i], v, b == 0 ? Pack(fixed[i]) : Pack::load(out)).store(out);
      }
    }
    const auto repeat_at_nodes = [&, rows = run](const Lane& of_rows, Lane& of_points) {
      for (Index i = 0; i < rows.count; ++i)
        for (Index k = i * width; k < (i + 1) * width; k += Pack::size)
          Pack(of_rows[rows.begin + i]).store(of_points.data() + k);
    };
    const Predictors& at = *own.at;
    const RowPoints points{own.tile().kind, run.count * width, z_, delta_, anchor_, outside_.data()};
    if (points.kind == RowKind::interval) {
      repeat_at_nodes(own.at->delta(), delta_);
      repeat_at_nodes(own.tile().anchor, anchor_);
    }
    for (Index k = 0; k < at.layout().outside; ++k) repeat_at_nodes(at[outside_predictor(k)], outside_[k]);
    if (std::ssize(lanes_) == std::min(n, kept)) lanes_.emplace_back(at.layout());
    LocalLanes& local = lanes_[std::min(n, kept)];
    rows_->evaluate(points, local);
    return local;
  }

  void add_values(const Part& part, const LocalLanes& local) {
    const double* const weights = rows_->tiles()[part.run.batch].tile().weight.data() + part.run.begin;
    add_weighted_rows(local.value.data(), weights, part.run.count, part.nodes.size(),
                      shares_.data() + part.nodes.begin);
  }

  /// A node at which a row and its truncation interval both vanish has no share.
  double normalise() {
    const Index count = rule_->padded;
    map_lanes(
        count, shares_.data(), [](Pack value) { return select(value < infinity, value, -infinity); }, shares_.data());
    Pack highest = -infinity;
    for (Index k = 0; k < count; k += Pack::size) highest = max(highest, Pack::load(shares_.data() + k));
    const double peak = largest(highest);
    Pack total = 0.0;
    Pack empty = 0.0;
    for (Index k = 0; k < count; k += Pack::size) {
      const Pack below = Pack::load(shares_.data() + k) - peak;
      const Pack share = select(below < -200.0, 0.0, exp(below));
      share.store(shares_.data() + k);
      total = total + share;
      empty = empty + select(below < -200.0, 1.0, 0.0);
    }
    has_empty_nodes_ = sum(empty) > static_cast<double>(count - rule_->count);
    multiply(shares_.data(), 1 / sum(total), count);
    return peak + log(sum(total));
  }

  ConditionalRows* rows_;
  std::array<NodeRule, rule_sizes.size()> rules_;
  const NodeRule* rule_ = nullptr;
  std::vector<double> nodes_;
  std::vector<double> shares_;
  bool has_empty_nodes_ = false;
  std::vector<Part> parts_;
  std::vector<LocalLanes> lanes_;
  Lane z_{};
  Lane delta_{};
  Lane anchor_{};
  std::vector<Lane> outside_;
};

} // namespace mlt::detail
