/// \file
/// The parts of a mixed model's derivatives that are means over the nodes of a quadrature.
#pragma once

#include <mlt/likelihood/accumulator.hpp>
#include <mlt/mixed/group_nodes.hpp>
#include <mlt/mixed/group_sums.hpp>

namespace mlt::detail {

/// A group's score is the posterior mean of its rows' scores. Its Hessian is the mean of theirs, plus the posterior
/// covariance of their sum, which `ScoreCovariance` adds. The arguments of the constructor must outlive it.
class PosteriorMeans {
public:
  PosteriorMeans(ConditionalRows& rows, GroupNodes& nodes, GroupSums& sums)
      : rows_(&rows), nodes_(&nodes), sums_(&sums), weighted_(rows.design.layout) {}

  void start_segment() {
    for (ConditionalRows::TileRows& own : rows_->tiles())
      own.extra.reserve(rows_->design.layout.count_predictors() * rows_->functions);
  }

  /// Takes the means for the group whose shares the nodes have. If the Hessian is wanted, the sums then hold the
  /// group's score at each node.
  void add_group(const GroupSweep& sweep) {
    const bool wants_hessian = sweep.wanted == Derivatives::hessian;
    start_group();
    for (Index n = 0; n < std::ssize(nodes_->parts()); ++n) {
      const LocalLanes& local = nodes_->derivatives(n);
      take_means(nodes_->parts()[n], local, wants_hessian);
      add_to_sums(nodes_->parts()[n], local, wants_hessian);
    }
    add_cholesky_scores(sweep);
  }

  /// Emits the tiles of the segment.
  void finish_segment(const GroupSweep& sweep) {
    columns_.setZero(rows_->design.size, sweep.wanted == Derivatives::hessian ? std::ssize(rows_->cholesky) : 0);
    for (ConditionalRows::TileRows& own : rows_->tiles()) {
      for (Index m = 0; m < columns_.cols(); ++m) add_mixed_derivatives(own, m);
      rows_->emit(own, sweep.emit, true);
    }
    for (Index m = 0; m < columns_.cols(); ++m)
      for (Index slot = 0; slot < columns_.rows(); ++slot)
        sweep.sum.hessian.at(rows_->slot_of_entry(m), slot) += columns_(slot, m);
  }

private:
  using Part = GroupNodes::Part;

  Index width() const { return nodes_->padded(); }
  double* moment(Index b) { return by_node_.data() + b * width(); } // The share times v.
  double* slope(Index a) { return moment(rows_->functions + a); }   // Σ w zₐ ℓ′
  double* bend(Index a, Index b) {
    return slope(rows_->functions + std::max(a, b) * (std::max(a, b) + 1) / 2 + std::min(a, b));
  } // Σ w zₐ z_b ℓ″

  /// The lane of a tile that has the mean of v_b times the derivative by z and by p.
  double* crossed(ConditionalRows::TileRows& own, Index b, Predictor p) const {
    return own.extra[rows_->design.layout.count_predictors() * b + number_of(p)];
  }

  void start_group() {
    const Index q = rows_->functions;
    by_node_.assign((2 * q + q * (q + 1) / 2) * width(), 0.0);
    for (Index b = 0; b < q; ++b)
      map_lanes(width(), moment(b), std::multiplies<>(), nodes_->shares(), nodes_->nodes(b));
    sums_->reset(width());
  }

  void take_means(const Part& part, const LocalLanes& local, bool wants_hessian) {
    ConditionalRows::TileRows& own = rows_->tiles()[part.run.batch];
    const auto mean = [&, count = part.nodes.size()](const Lane& points, const double* shares, double* out) {
      shares += part.nodes.begin;
      out += part.run.begin;
      in_registers([=, &points]<class P>() {
        for (Index i = 0; i < part.run.count; ++i) {
          P total = 0.0;
          for (Index k = 0; k < count; k += P::size)
            total = madd(P::load(shares + k), P::load(points.data() + i * count + k), total);
          out[i] = (part.nodes.begin == 0 ? 0 : out[i]) + sum(total);
        }
      });
    };
    const std::span<const Predictor> variables = rows_->variables(own.tile().kind);
    for (const Predictor p : variables) {
      mean(local.first[p], nodes_->shares(), own.local.first[p].data());
      if (!wants_hessian) continue;
      for (const Predictor q : variables)
        if (q <= p) mean(local.second(p, q), nodes_->shares(), own.local.second(p, q).data());
      for (Index b = 0; b < rows_->functions; ++b)
        mean(local.second(p, Predictor::value), moment(b), crossed(own, b, p));
    }
  }

  void add_to_sums(const Part& part, const LocalLanes& local, bool wants_hessian) {
    using enum Predictor;
    const auto [run, nodes] = part;
    const ConditionalRows::TileRows& own = rows_->tiles()[run.batch];
    const double* const weights = own.tile().weight.data() + run.begin;
    const auto function = [&, first = own.begin + run.begin](Index a) { return rows_->groups().function(a) + first; };
    Lane once;
    Lane twice;
    for (Index a = 0; a < rows_->functions; ++a) {
      for (Index i = 0; i < run.count; ++i) once[i] = weights[i] * function(a)[i];
      add_weighted_rows(local.first[value].data(), once.data(), run.count, nodes.size(), slope(a) + nodes.begin);
      for (Index b = 0; wants_hessian && b <= a; ++b) {
        for (Index i = 0; i < run.count; ++i) twice[i] = once[i] * function(b)[i];
        add_weighted_rows(local.second(value, value).data(), twice.data(), run.count, nodes.size(),
                          bend(a, b) + nodes.begin);
      }
    }
    if (!wants_hessian) return;
    for (const Predictor p : rows_->variables(own.tile().kind))
      sums_->add(*own.at, {run.begin, run.begin + run.count}, weights, p, local.first[p].data(), nodes);
  }

  /// The group's score by the Cholesky entries at each node, its mean, and the mean of its derivatives.
  void add_cholesky_scores(const GroupSweep& sweep) {
    const std::vector<CholeskyEntry>& cholesky = rows_->cholesky;
    const bool wants_hessian = sweep.wanted == Derivatives::hessian;
    for (Index m = 0; m < std::ssize(cholesky); ++m) {
      const auto [a, b, coefficient] = cholesky[m];
      const Index slot = rows_->slot_of_entry(m);
      double* const score = sums_->of_extra(coefficient);
      map_lanes(width(), score, std::multiplies<>(), slope(a), nodes_->nodes(b));
      for (Index k = 0; rows_->prior.is_gamma() && k < width(); ++k) {
        if (nodes_->shares()[k] == 0) continue;
        const Jet prior = rows_->prior.by_deviation(nodes_->nodes(0)[k]);
        score[k] += prior.first;
        if (wants_hessian) sweep.sum.hessian.diagonal(slot) += nodes_->shares()[k] * prior.second;
      }
      const double mean = dot(score, nodes_->shares(), width());
      sweep.sum.gradient[slot] += mean;
      const Run run = nodes_->parts().front().run;
      if (sweep.score) sweep.score(rows_->tiles()[run.batch].tile().rows[run.begin], coefficient, mean);
      for (Index n = 0; wants_hessian && n <= m; ++n) {
        const double* const second = bend(a, cholesky[n].function);
        Pack total = 0.0;
        for (Index k = 0; k < width(); k += Pack::size)
          total = madd(Pack::load(second + k) * Pack::load(moment(b) + k),
                       Pack::load(nodes_->nodes(cholesky[n].effect) + k), total);
        sweep.sum.hessian.at(slot, rows_->slot_of_entry(n)) += sum(total);
      }
    }
  }

  /// The mean derivatives by a Cholesky entry and by another coefficient are a gradient with other weights.
  void add_mixed_derivatives(ConditionalRows::TileRows& own, Index m) {
    const CholeskyEntry entry = rows_->cholesky[m];
    const double* const z = rows_->groups().function(entry.function) + own.begin;
    for (const Predictor p : rows_->variables(RowKind::interval))
      std::fill_n(weighted_.first[p].data(), own.tile().rows.padded, 0.0);
    for (const Predictor p : rows_->variables(own.tile().kind)) {
      const double* const mean = crossed(own, entry.effect, p);
      for (Index i = 0; i < own.count; ++i) weighted_.first[p][i] = own.tile().weight[i] * z[i] * mean[i];
    }
    own.at->pull_back(weighted_);
    Accumulator::add_gradient(rows_->design.layout, own.tile(), weighted_, &columns_(0, m));
  }

  ConditionalRows* rows_;
  GroupNodes* nodes_;
  GroupSums* sums_;
  std::vector<double> by_node_;
  LocalLanes weighted_;
  Matrix columns_; // By slot and Cholesky entry.
};

} // namespace mlt::detail
