/// \file
/// The rows of one group at the nodes of a quadrature rule.
#pragma once

#include <mlt/mixed/conditional_rows.hpp>
#include <mlt/mixed/rules.hpp>

namespace mlt::detail {

/// out += Σᵢ weightsᵢ · row i, for rows of `width` numbers, which are whole registers.
inline void add_weighted_rows(const double* rows, const double* weights, Index count, Index width, double* out) {
  for_each_register(width, [=]<class P>(Index k) {
    P total = P::load(out + k);
    for (Index i = 0; i < count; ++i) total = madd(weights[i], P::load(rows + i * width + k), total);
    total.store(out + k);
  });
}

/// Registers run along the nodes, so that each group can have as many as it needs. The rows must outlive it.
class GroupNodes {
public:
  /// Below this, the logarithm of a share is cut off, so that no product of shares underflows.
  static constexpr double least_log_share = -200;

  /// Some entries of a run at some nodes, which run fastest. They fit into one set of lanes.
  struct Part {
    Run run;
    Span nodes;
  };

  explicit GroupNodes(ConditionalRows& rows) : rows_(&rows), outside_(rows.design.layout.outside) {
    lanes_.reserve(kept + 1);
  }

  /// Makes room for a group with so many nodes. They are filled up to whole registers with nodes that have no weight.
  void resize(Index count) {
    count_ = count;
    padded_ = whole_registers(count);
    nodes_.resize(rows_->functions * padded_);
    shares_.resize(padded_);
    std::fill(shares_.begin() + count, shares_.end(), -infinity);
  }

  Index count() const { return count_; }
  Index padded() const { return padded_; }
  /// Effect b at each node.
  double* nodes(Index b) { return nodes_.data() + b * padded_; }
  /// At first the logarithm of each node's weight times its prior density, and in the end its posterior probability.
  double* shares() { return shares_.data(); }
  const std::vector<Part>& parts() const { return parts_; }

  /// Adds the log-likelihood of the group's rows to the shares. A node at which a row and its truncation interval both
  /// vanish gets −∞.
  void add_rows(std::span<const Run> runs) {
    list_parts(runs);
    for (Index n = 0; n < std::ssize(parts_); ++n) add_values(parts_[n], evaluate(n));
    map_lanes(padded_, shares(), [](auto value) { return select(value < infinity, value, -infinity); }, shares());
  }

  /// Turns the shares into probabilities, and returns the logarithm of their sum before that.
  double normalise() {
    const auto [log_scale, mass] = in_registers([this]<class P>() {
      P highest = -infinity;
      for (Index k = 0; k < padded_; k += P::size) highest = max(highest, P::load(shares() + k));
      const double peak = largest(highest);
      P total = 0.0;
      P empty = 0.0;
      for (Index k = 0; k < padded_; k += P::size) {
        const P below = P::load(shares() + k) - peak;
        const P share = select(below < least_log_share, 0.0, exp(below));
        share.store(shares() + k);
        total = total + share;
        empty = empty + select(below < least_log_share, 1.0, 0.0);
      }
      has_empty_nodes_ = sum(empty) > static_cast<double>(padded_ - count_);
      return std::pair{peak, sum(total)};
    });
    multiply(shares(), 1 / mass, padded_);
    return log_scale + log(mass);
  }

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

  void list_parts(std::span<const Run> runs) {
    parts_.clear();
    for (Index first = 0; first < padded_; first += batch_rows) {
      const Span nodes{first, std::min(first + batch_rows, padded_)};
      const int most = static_cast<int>(batch_rows) / static_cast<int>(nodes.size());
      for (const Run run : runs)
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
      for_each_register(width,
                        [=, effects = nodes(b) + span.begin, z = z_.data(), count = run.count]<class P>(Index k) {
                          const P v = P::load(effects + k);
                          double* out = z + k;
                          for (Index i = 0; i < count; ++i, out += width)
                            madd(loads[i], v, b == 0 ? P(fixed[i]) : P::load(out)).store(out);
                        });
    }
    const auto repeat_at_nodes = [width, rows = run](const Lane& of_rows, Lane& of_points) {
      for_each_register(width, [=, &of_rows, &of_points]<class P>(Index k) {
        for (Index i = 0; i < rows.count; ++i) P(of_rows[rows.begin + i]).store(of_points.data() + i * width + k);
      });
    };
    const Predictors& at = *own.at;
    const RowPoints points{own.tile().kind, run.count * width, z_, delta_, anchor_, outside_.data(), &known_};
    if (has_rise(points.kind) && !lacks_log_slopes(at)) repeat_at_nodes(at.delta(), delta_);
    if (points.kind == RowKind::interval) repeat_at_nodes(own.tile().anchor, anchor_);
    for (const Lane& known : own.tile().known) repeat_at_nodes(known, known_);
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

  ConditionalRows* rows_;
  Index count_ = 0;
  Index padded_ = 0;
  std::vector<double> nodes_;
  std::vector<double> shares_;
  bool has_empty_nodes_ = false;
  std::vector<Part> parts_;
  std::vector<LocalLanes> lanes_;
  Lane z_{};
  Lane delta_{};
  Lane anchor_{};
  Lane known_{};
  std::vector<Lane> outside_;
};

} // namespace mlt::detail
