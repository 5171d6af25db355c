/// \file
/// The likelihood of one grouping by adaptive quadrature, with its score and Hessian.
#pragma once

#include <mlt/likelihood/accumulator.hpp>
#include <mlt/mixed/group_integral.hpp>
#include <mlt/mixed/group_sums.hpp>

namespace mlt::detail {

/// The rule of each group of a segment, and the error that they leave.
struct NodeChoice {
  Vector phi; ///< Where they were chosen.
  std::vector<std::uint8_t> levels;
  double error = 0;
};

/// A group's score is the posterior mean of its rows' scores. Its Hessian is the mean of theirs, plus the posterior
/// covariance of their sum. The rows and the sums must outlive it.
class Quadrature {
public:
  Quadrature(ConditionalRows& rows, GroupSums& sums)
      : rows_(&rows), sums_(&sums), integral_(rows), weighted_(rows.design.layout) {
    scores_.reserve(sums.dense());
  }

  /// Each group gets the coarsest rule that the next one confirms. The search starts just below its last. Four nodes
  /// are left out, since they can have the value to many more digits than the Hessian.
  void choose_nodes(Modes& modes, NodeChoice& choice) {
    const int finest = count_rules(rows_->functions) - 1;
    const double tolerance = 1e-9 * std::pow(10, rows_->functions);
    choice.error = 0;
    for (Index group = 0; group < rows_->groups().sets(); ++group) {
      int level = std::max(choice.levels[group] - 1, 1);
      double coarse = integral_.integrate(group, modes, level);
      double change = infinity;
      for (; level < finest; ++level) {
        const double fine = integral_.integrate(group, modes, level + 1);
        change = abs(fine - std::exchange(coarse, fine));
        if (!(change > tolerance + 1e-13 * abs(fine))) break;
      }
      choice.levels[group] = static_cast<std::uint8_t>(level);
      choice.error +=
          max(change, tolerance); // The error must not jump with each choice, since a line search allows for it.
    }
  }

  /// Adds a segment to the sweep's sum, and emits its tiles.
  void evaluate(const GroupSweep& sweep, Modes& modes, const NodeChoice& choice) {
    const bool wants_hessian = sweep.wanted == Derivatives::hessian;
    for (ConditionalRows::TileRows& own : rows_->tiles())
      own.extra.reserve(rows_->design.layout.count_predictors() * rows_->functions);
    for (Index group = 0; group < rows_->groups().sets(); ++group) {
      sweep.sum.value += integral_.integrate(group, modes, choice.levels[group]);
      if (sweep.wanted == Derivatives::value) continue;
      start_group();
      for (Index n = 0; n < std::ssize(integral_.parts()); ++n) {
        const LocalLanes& local = integral_.derivatives(n);
        take_means(integral_.parts()[n], local, wants_hessian);
        add_to_sums(integral_.parts()[n], local, wants_hessian);
      }
      add_cholesky_scores(sweep, group);
      if (wants_hessian) add_covariance(sweep.sum.hessian);
    }
    sweep.sum.approximation += choice.error;
    if (wants_hessian) flush(sweep.sum.hessian);
    columns_.setZero(rows_->design.size, wants_hessian ? std::ssize(rows_->cholesky) : 0);
    for (ConditionalRows::TileRows& own : rows_->tiles()) {
      for (Index m = 0; m < columns_.cols(); ++m) add_mixed_derivatives(own, m);
      rows_->emit(own, sweep.emit, true);
    }
    for (Index m = 0; m < columns_.cols(); ++m)
      for (Index slot = 0; slot < columns_.rows(); ++slot)
        sweep.sum.hessian.at(rows_->slot_of_entry(m), slot) += columns_(slot, m);
  }

  /// The v whose frailty is the posterior mean.
  double mean_frailty(Index group, Modes& modes, int level) {
    const double s = rows_->prior.deviation();
    integral_.integrate(group, modes, std::min(level + 1, count_rules(1) - 1));
    double excess = 0;
    for (Index k = 0; k < integral_.rule().count; ++k)
      if (integral_.shares()[k] > 0)
        excess += integral_.shares()[k] * expm1(s * (integral_.nodes(0)[k] - modes.v()[group]));
    return modes.v()[group] + (s == 0 ? 0 : log1p(excess) / s);
  }

private:
  using Part = GroupIntegral::Part;

  Index width() const { return integral_.rule().padded; }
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
      map_lanes(width(), moment(b), std::multiplies<>(), integral_.shares(), integral_.nodes(b));
    sums_->reset(width());
  }

  void take_means(const Part& part, const LocalLanes& local, bool wants_hessian) {
    ConditionalRows::TileRows& own = rows_->tiles()[part.run.batch];
    const auto mean = [&, count = part.nodes.size()](const Lane& points, const double* shares, double* out) {
      shares += part.nodes.begin;
      out += part.run.begin;
      for (Index i = 0; i < part.run.count; ++i) {
        Pack total = 0.0;
        for (Index k = 0; k < count; k += Pack::size)
          total = madd(Pack::load(shares + k), Pack::load(points.data() + i * count + k), total);
        out[i] = (part.nodes.begin == 0 ? 0 : out[i]) + sum(total);
      }
    };
    const std::span<const Predictor> variables = rows_->variables(own.tile().kind);
    for (const Predictor p : variables) {
      mean(local.first[p], integral_.shares(), own.local.first[p].data());
      if (!wants_hessian) continue;
      for (const Predictor q : variables)
        if (q <= p) mean(local.second(p, q), integral_.shares(), own.local.second(p, q).data());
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
  void add_cholesky_scores(const GroupSweep& sweep, Index group) {
    const std::vector<CholeskyEntry>& cholesky = rows_->cholesky;
    const bool wants_hessian = sweep.wanted == Derivatives::hessian;
    for (Index m = 0; m < std::ssize(cholesky); ++m) {
      const auto [a, b, coefficient] = cholesky[m];
      const Index slot = rows_->slot_of_entry(m);
      double* const score = sums_->of_extra(coefficient);
      map_lanes(width(), score, std::multiplies<>(), slope(a), integral_.nodes(b));
      for (Index k = 0; rows_->prior.is_gamma() && k < width(); ++k) {
        if (integral_.shares()[k] == 0) continue;
        const Jet prior = rows_->prior.by_deviation(integral_.nodes(0)[k]);
        score[k] += prior.first;
        if (wants_hessian) sweep.sum.hessian.diagonal(slot) += integral_.shares()[k] * prior.second;
      }
      const double mean = dot(score, integral_.shares(), width());
      sweep.sum.gradient[slot] += mean;
      const Run run = rows_->groups().runs_of(group).front();
      if (sweep.score) sweep.score(rows_->tiles()[run.batch].tile().rows[run.begin], coefficient, mean);
      for (Index n = 0; wants_hessian && n <= m; ++n) {
        const double* const second = bend(a, cholesky[n].function);
        Pack total = 0.0;
        for (Index k = 0; k < width(); k += Pack::size)
          total = madd(Pack::load(second + k) * Pack::load(moment(b) + k),
                       Pack::load(integral_.nodes(cholesky[n].effect) + k), total);
        sweep.sum.hessian.at(slot, rows_->slot_of_entry(n)) += sum(total);
      }
    }
  }

  /// The dense rows of many groups go through the kernel of the rank update together.
  void add_covariance(Arrowhead& hessian) {
    GroupSums& sums = *sums_;
    const Index count = width();
    const double* const shares = integral_.shares();
    double* const roots = moment(0);
    map_lanes(count, roots, [](Pack share) { return sqrt(share); }, shares);
    for (Index r = 0; r < sums.size(); ++r) {
      Pack total = 0.0;
      for (Index k = 0; k < count; k += Pack::size)
        total = madd(Pack::load(shares + k), Pack::load(sums[r] + k), total);
      map_lanes(
          count, sums[r], [mean = sum(total)](Pack score, Pack root) { return (score - mean) * root; }, sums[r], roots);
      for (Index other = 0; r >= sums.dense() && other <= r; ++other)
        hessian.at(sums.slot(r), sums.slot(other)) += dot(sums[r], sums[other], count);
    }
    for (Index k = 0; k < count; k += Pack::size) {
      for (Index r = 0; r < sums.dense(); ++r) Pack::load(sums[r] + k).store(scores_[r] + waiting_);
      waiting_ += Pack::size;
      if (waiting_ == batch_rows) flush(hessian);
    }
  }

  void flush(Arrowhead& hessian) {
    add_lower_products(std::exchange(waiting_, 0), scores_[0], scores_[0], {0, sums_->dense(), sums_->dense()},
                       hessian);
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
  GroupSums* sums_;
  GroupIntegral integral_;
  std::vector<double> by_node_;
  Panel scores_;
  Index waiting_ = 0; // Numbers in each lane of the scores.
  LocalLanes weighted_;
  Matrix columns_; // By slot and Cholesky entry.
};

} // namespace mlt::detail
