/// \file
/// Integrates the random effects out, segment by segment.
#pragma once

#include <mlt/error/normal.hpp>
#include <mlt/mixed/laplace.hpp>
#include <mlt/mixed/precise_rows.hpp>
#include <mlt/mixed/quadrature.hpp>

namespace mlt::detail {

/// Whether all effects belong to one grouping, and are few enough for a product rule.
inline bool takes_quadrature(const Design& design) {
  const auto is_first = [&](const RandomTerm& term) { return term.name() == random_terms(design)[0].name(); };
  return count_random_functions(design) <= max_quadrature_dimensions &&
         std::ranges::all_of(random_terms(design), is_first);
}

class MixedIntegrator final : public Integrator {
public:
  MixedIntegrator(const Design& design, const Dataset& data, MakeFactor make)
      : design_(&design), data_(&data), segments_(design, data), by_quadrature_(takes_quadrature(design)),
        is_normal_(has_distribution<Normal>(design.distribution()) && !design.has(&Traits::wraps_rows) &&
                   !design.space.is_discrete() && data.census.rows.exact == data.census.rows.informative() &&
                   data.census.rows.truncated == 0),
        workspaces_(data.workers.threads) {
    for (const GroupSegment& groups : segments_.groups) states_.push_back({Modes(groups, make), {}});
  }

  const Segments& segments() const override { return segments_.rows; }
  bool is_exact() const override { return is_normal_; }
  bool has_rough_hessian() const override { return !by_quadrature_ && !is_normal_; }

  Index nodes() const override {
    std::uint8_t level = 0;
    for (const State& state : states_)
      for (const std::uint8_t own : state.choice.levels) level = std::max(level, own);
    return by_quadrature_ ? std::lround(std::pow(rule_sizes.at(level), count_random_functions(*design_))) : 1;
  }

  std::vector<Index> envelope() const override {
    const Layout& layout = design_->layout;
    std::vector<double> reach(layout.first.begin(), layout.first.end());
    std::vector<Span> joined;
    for (Index s = 0; s < std::ssize(segments()) && layout.banded() > 0; ++s) {
      for (Index set = 0; set < segments_.groups[s].sets(); ++set) {
        list_banded(segments()[s], segments_.groups[s].runs_of(set), joined);
        for (const Span slots : joined)
          for (Index slot = slots.begin; slot < slots.end; ++slot)
            reach[slot] = min(reach[slot], static_cast<double>(joined.front().begin));
      }
    }
    reach = data_->workers.communicator->least(std::move(reach));
    return {reach.begin(), reach.end()};
  }

  void evaluate(const GroupSweep& sweep) override {
    Workspace& space = workspace(sweep.segment, sweep.worker, sweep.tiles, sweep.phi);
    State& state = states_[sweep.segment];
    const Modes::Goal goal = !by_quadrature_ ? Modes::Goal::exact
                             : is_normal_    ? Modes::Goal::linear
                                             : Modes::Goal::centre;
    const bool is_possible = state.modes.find(space.rows, goal);
    if (!is_possible) sweep.sum.value = -infinity;
    else if (by_quadrature_) space.quadrature.evaluate(sweep, state.modes, choose_nodes(space, state, sweep.phi));
    else space.laplace.evaluate(sweep, state.modes, is_normal_);
    // The long sums of a large set round more often than those of a tile.
    const auto effects = static_cast<double>(state.modes.v().size());
    // After a single step the rows were last evaluated at the old modes, and not near the nodes, where each is about 1.
    const double magnitude = goal == Modes::Goal::linear ? min(state.modes.magnitude(), 1e3 * data_->census.rows.weight)
                                                         : state.modes.magnitude();
    if (is_possible) sweep.sum.noise += (16 + 4 * std::sqrt(effects)) * epsilon * (magnitude + effects);
    if (is_possible && by_quadrature_) return;
    for (ConditionalRows::TileRows& own : space.rows.tiles()) space.rows.emit(own, sweep.emit, is_possible);
  }

  /// Differences cost a pass for each column, so a search keeps them over its last, tiny steps.
  void complete_hessian(const Vector& phi, double factor, Objective function, Evaluation& at) override {
    at.resolution = 0;
    // The analytic derivatives lose digits with the third power of this ratio, or the fourth in Laplace's
    // approximation.
    const double ratio = largest_magnitude(part_of(phi, cholesky_coefficients(*design_)));
    if (ratio > (by_quadrature_ ? 3000 : 200) && data_->census.rows.exact > 0 && !design_->space.is_discrete() &&
        at.hessian.pattern().banded() == 0) {
      WideDifferences(phi, cholesky_coefficients(*design_), factor, function, at).run();
      // The first is the gain that the gradient's rounding error promises, and the second the error of a log
      // determinant.
      const double rounding = by_quadrature_ ? std::pow(epsilon * ratio * ratio, 2) : epsilon * ratio * ratio;
      const double total = 10 * std::sqrt(static_cast<double>(count_random_effects(*design_))) * rounding;
      at.resolution =
          total > 0.1 ? infinity : abs(factor) * max(total, 1e-5); // With no digits left, the search must end.
      return;
    }
    if (by_quadrature_) return;
    if (effort == Effort::search && kept_.phi.size() > 0 && kept_.factor == factor &&
        largest_magnitude(phi - kept_.phi) < 3e-5) {
      at.hessian = kept_.hessian;
      return;
    }
    difference_columns(phi,
                       is_normal_ || effort == Effort::rough ? cholesky_coefficients(*design_) : Span{0, design_->size},
                       factor, function, at);
    if (effort == Effort::search && std::isfinite(at.value)) kept_ = {phi, factor, at.hessian};
  }

  void estimate(Index segment, Index worker, std::span<const Predictors> tiles, const Vector& phi,
                LatentEstimates& out) override {
    Workspace& space = workspace(segment, worker, tiles, phi);
    State& state = states_[segment];
    const GroupSegment& groups = segments_.groups[segment];
    if (!state.modes.find(space.rows, Modes::Goal::exact))
      refuse<Undetermined>({"the conditional modes of the random effects were not found. Use fewer random effects"});
    record_modes(groups, state.modes, out);
    if (!by_quadrature_) record_slopes(space, state.modes, groups.runs, {0, std::ssize(groups.effects)}, out);
    const Index q = count_random_functions(*design_);
    for (Index group = 0; by_quadrature_ && group < groups.sets(); ++group) {
      record_slopes(space, state.modes, groups.runs_of(group), {group * q, (group + 1) * q}, out);
      if (space.rows.prior.is_gamma())
        out.values[groups.effects[group]] =
            space.quadrature.mean_frailty(group, state.modes, choose_nodes(space, state, phi).levels[group]);
    }
  }

private:
  struct State {
    Modes modes;
    NodeChoice choice;
  };

  struct Kept {
    Vector phi;
    double factor = 0;
    Arrowhead hessian;
  };

  struct Workspace {
    explicit Workspace(const Design& design)
        : rows(design), sums(design), quadrature(rows, sums), laplace(rows, sums) {}
    ConditionalRows rows;
    GroupSums sums;
    Quadrature quadrature;
    Laplace laplace;
  };

  Workspace& workspace(Index segment, Index worker, std::span<const Predictors> tiles, const Vector& phi) {
    if (!workspaces_[worker]) workspaces_[worker] = std::make_unique<Workspace>(*design_);
    workspaces_[worker]->rows.assign(segments()[segment], segments_.groups[segment], tiles, phi);
    if (effort == Effort::afresh) states_[segment].modes.forget(), states_[segment].choice = {};
    return *workspaces_[worker];
  }

  /// A choice holds while φ stays near. Under a normal posterior the coarsest rule is exact, also for the Hessian.
  const NodeChoice& choose_nodes(Workspace& space, State& state, const Vector& phi) const {
    NodeChoice& choice = state.choice;
    choice.levels.resize(space.rows.groups().sets());
    if (is_normal_ || (choice.phi.size() > 0 && largest_magnitude(phi - choice.phi) < 0.05)) return choice;
    choice.phi = phi;
    space.quadrature.choose_nodes(state.modes, choice);
    return choice;
  }

  /// The slots in the band of all levels that some entries have, in order.
  void list_banded(const Segment& segment, std::span<const Run> runs, std::vector<Span>& slots) const {
    slots.clear();
    RowList rows;
    IndexLane levels;
    for (const Run run : runs) {
      rows.assign(segment, segment.batches[run.batch].begin + run.begin, run.count);
      for (const Block& block : design_->layout.by_level) {
        data_->x.find_levels(*design_, block.term, block.products.begin, rows, levels.data());
        for (Index i = 0; i < run.count; ++i)
          if (const Index slot = block.slots[levels[i]]; slot != none && slot < design_->layout.banded())
            slots.push_back({slot, slot + block.height() * std::ssize(block.function_offsets)});
      }
    }
    std::ranges::sort(slots, {}, &Span::begin);
    slots.erase(std::ranges::unique(slots, {}, &Span::begin).begin(), slots.end());
  }

  static void record_modes(const GroupSegment& groups, Modes& modes, LatentEstimates& out) {
    const std::vector<double>& covariance = modes.covariance();
    for (Index j = 0; j < std::ssize(groups.effects); ++j) {
      out.values[groups.effects[j]] = modes.v()[j];
      for (int p = groups.pattern.starts[j]; p < groups.pattern.starts[j + 1]; ++p) {
        const auto [column, row] = std::minmax(groups.effects[j], groups.effects[groups.pattern.rows[p]]);
        if (covariance[p] != 0) out.covariance[row].push_back({column, covariance[p]});
      }
    }
    for (const Index effect : groups.effects) std::ranges::sort(out.covariance[effect], {}, &SparseEntry::index);
  }

  /// The derivatives of some modes by φ. Under quadrature they are those of one group, whose covariance is all there.
  void record_slopes(Workspace& space, Modes& modes, std::span<const Run> runs, Span effects,
                     LatentEstimates& out) const {
    const GroupSegment& groups = space.rows.groups();
    GroupSums& sums = space.sums;
    sum_mixed_derivatives(space.rows, modes.v(), runs, effects, sums);
    for (Index r = 0; r < sums.size() && !by_quadrature_; ++r) modes.factor().solve(sums[r]);
    for (auto j = static_cast<int>(effects.begin); j < effects.end; ++j) {
      SparseRow& row = out.slopes[groups.effects[j]];
      row.reserve(sums.dense());
      for (Index r = 0; r < sums.size(); ++r) {
        double slope = by_quadrature_ ? 0 : sums[r][j];
        for (auto k = static_cast<int>(effects.begin); by_quadrature_ && k < effects.end; ++k)
          slope += modes.covariance()[groups.pattern.place(j, k)] * sums[r][k - effects.begin];
        if (slope != 0) row.push_back({design_->layout.coefficient(sums.slot(r)), slope});
      }
      if (!design_->layout.order.empty() || sums.size() > sums.dense()) std::ranges::sort(row, {}, &SparseEntry::index);
    }
  }

  const Design* design_;
  const Dataset* data_;
  GroupSegments segments_;
  bool by_quadrature_;
  bool is_normal_; // Whether the posterior of the effects is.
  std::vector<State> states_;
  Kept kept_;
  std::vector<std::unique_ptr<Workspace>> workspaces_;
};

} // namespace mlt::detail
