/// \file
/// Integrates the random effects out, segment by segment.
#pragma once

#include <mlt/error/normal.hpp>
#include <mlt/mixed/corner_factor.hpp>
#include <mlt/mixed/laplace.hpp>
#include <mlt/mixed/linked_band.hpp>
#include <mlt/mixed/nested_quadrature.hpp>
#include <mlt/mixed/precise_rows.hpp>
#include <mlt/mixed/product_quadrature.hpp>
#include <mlt/mixed/single_effects.hpp>

namespace mlt::detail {

/// Whether all effects belong to one grouping, and are few enough for a product rule.
inline bool takes_product_rule(const Design& design) {
  const auto is_first = [&](const RandomTerm& term) { return term.name() == random_terms(design)[0].name(); };
  return count_random_functions(design) <= max_quadrature_dimensions &&
         std::ranges::all_of(random_terms(design), is_first);
}

/// Whether the posterior of the effects is normal, which makes every method of integration exact.
inline bool has_normal_posterior(const Design& design, const RowCounts& rows) {
  return has_distribution<Normal>(design.distribution()) && !design.has(&Traits::wraps_rows) &&
         !design.space.is_discrete() && rows.exact == rows.informative() && rows.truncated == 0;
}

template <class Real>
class MixedIntegrator final : public Integrator {
public:
  MixedIntegrator(const Design& design, const Dataset& data)
      : design_(&design), data_(&data), segments_(design, data),
        is_normal_(has_normal_posterior(design, data.census.rows)), by_product_rule_(takes_product_rule(design)),
        nesting_(is_normal_ ? std::vector<Index>() : nested_intercepts(design, data)),
        by_quadrature_(by_product_rule_ || !nesting_.empty()), workspaces_(data.workers.threads) {
    const auto make = [](const SparsePattern& pattern) -> std::unique_ptr<SparseFactor> {
      return std::make_unique<CornerFactor<Real>>(pattern);
    };
    for (const GroupSegment& groups : segments_.groups) states_.push_back({Modes(groups, make)});
  }

  const Segments& segments() const override { return segments_.rows; }
  bool is_exact() const override { return is_normal_; }
  bool has_rough_hessian() const override { return !by_quadrature_ && !is_normal_; }

  Index nodes() const override {
    double most = 1;
    for (const State& state : states_) {
      const std::vector<std::uint8_t>& rules = state.choice.rules;
      for (std::size_t first = 0; first < rules.size(); first += count_rules_of_set()) {
        double count = 1;
        for (Index b = 0; b < count_random_functions(*design_); ++b)
          count *= static_cast<double>(rule_sizes.at(rules[first + (by_product_rule_ ? 0 : b)]));
        most = max(most, count);
      }
    }
    return std::lround(most);
  }

  /// Only a quadrature can keep the links as outer products, and those stay in the process that has their rows.
  std::vector<Index> envelope() const override {
    std::vector<Index> linked = linked_envelope(*design_, *data_, segments_);
    const bool may_be_narrow = by_quadrature_ && data_->workers.communicator->is_alone();
    return may_be_narrow && is_too_wide(linked, *design_, *data_) ? design_->layout.first : linked;
  }

  void evaluate(const GroupSweep& sweep) override {
    Workspace& space = workspace(sweep.segment, sweep.worker, sweep.tiles, sweep.phi);
    State& state = states_[sweep.segment];
    const Modes::Goal goal = !by_quadrature_ ? Modes::Goal::exact
                             : is_normal_    ? Modes::Goal::linear
                                             : Modes::Goal::centre;
    const bool is_possible = state.modes.find(space.rows, goal);
    if (!is_possible) sweep.sum.value = -infinity;
    else if (by_quadrature_)
      state.unstored = quadrature(space).evaluate(sweep, state.modes, choose_nodes(space, state, sweep.phi));
    else {
      if (effort == Effort::checked)
        sweep.sum.approximation += SingleEffects<Real>(space.rows, state.modes).laplace_error();
      space.laplace.evaluate(sweep, state.modes, is_normal_);
    }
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
    at.hessian.unstored = collect_unstored(factor);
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
    if (by_quadrature_ || (is_normal_ && effort == Effort::nearby)) return;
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
    if (design_->space.kind != SampleSpace::Kind::levels) { // `find_misfit` skips a response with levels.
      const Vector draw = SingleEffects<Real>(space.rows, state.modes).draw(is_normal_, engine_for(0, segment));
      for (Index j = 0; j < draw.size(); ++j) out.draws[groups.effects[j]] = draw[j];
    }
    if (!by_product_rule_) record_slopes(space, state.modes, groups.runs, {0, std::ssize(groups.effects)}, out);
    const Index q = count_random_functions(*design_);
    for (Index group = 0; by_product_rule_ && group < groups.sets(); ++group) {
      record_slopes(space, state.modes, groups.runs_of(group), {group * q, (group + 1) * q}, out);
      if (space.rows.prior.is_gamma())
        out.values[groups.effects[group]] =
            space.product.mean_frailty(group, state.modes, choose_nodes(space, state, phi).rules[group]);
    }
  }

private:
  struct State {
    Modes modes;
    NodeChoice choice{};
    std::optional<GroupTree> tree{};
    std::vector<SparseRow> unstored{}; // Of the last Hessian.
  };

  struct Kept {
    Vector phi;
    double factor = 0;
    Arrowhead hessian;
  };

  struct Workspace {
    Workspace(const Design& design, const std::vector<Index>& nesting)
        : rows(design), sums(design), product(rows, sums), nested(rows, sums, nesting), laplace(rows, sums) {}
    ConditionalRows rows;
    GroupSums sums;
    ProductQuadrature product;
    NestedQuadrature<Real> nested;
    Laplace laplace;
  };

  Workspace& workspace(Index segment, Index worker, std::span<const Predictors> tiles, const Vector& phi) {
    if (!workspaces_[worker]) workspaces_[worker] = std::make_unique<Workspace>(*design_, nesting_);
    Workspace& space = *workspaces_[worker];
    State& state = states_[segment];
    space.rows.assign(segments()[segment], segments_.groups[segment], tiles, phi);
    if (effort == Effort::afresh) state.modes.forget(), state.choice = {};
    if (!nesting_.empty() && !state.tree) state.tree.emplace(segments()[segment], segments_.groups[segment], nesting_);
    if (state.tree) space.nested.assign(*state.tree);
    return space;
  }

  Quadrature& quadrature(Workspace& space) const {
    if (by_product_rule_) return space.product;
    return space.nested;
  }

  std::size_t count_rules_of_set() const { return by_product_rule_ ? 1 : nesting_.size(); }

  /// A choice holds while φ stays near. Under a normal posterior the coarsest rule is exact, also for the Hessian.
  const NodeChoice& choose_nodes(Workspace& space, State& state, const Vector& phi) const {
    NodeChoice& choice = state.choice;
    choice.rules.resize(space.rows.groups().sets() * count_rules_of_set());
    choice.corrections.resize(by_product_rule_ ? 0 : state.modes.v().size());
    const bool holds =
        choice.phi.size() > 0 && (effort == Effort::nearby || largest_magnitude(phi - choice.phi) < 0.05);
    if (is_normal_ || holds) return choice;
    choice.phi = phi;
    quadrature(space).choose_nodes(state.modes, choice);
    return choice;
  }

  OuterProducts collect_unstored(double factor) {
    std::vector<SparseRow> rows;
    for (State& state : states_) std::ranges::move(std::exchange(state.unstored, {}), std::back_inserter(rows));
    if (rows.empty()) return {};
    return {std::make_shared<const std::vector<SparseRow>>(std::move(rows)), factor};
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

  /// The derivatives of some modes by φ. Under a product rule they are those of one group, whose covariance is all
  /// there.
  void record_slopes(Workspace& space, Modes& modes, std::span<const Run> runs, Span effects,
                     LatentEstimates& out) const {
    const GroupSegment& groups = space.rows.groups();
    GroupSums& sums = space.sums;
    sum_mixed_derivatives(space.rows, modes.v(), runs, effects, sums);
    for (Index r = 0; r < sums.size() && !by_product_rule_; ++r) modes.factor().solve(sums[r]);
    for (auto j = static_cast<int>(effects.begin); j < effects.end; ++j) {
      SparseRow& row = out.slopes[groups.effects[j]];
      row.reserve(sums.dense());
      for (Index r = 0; r < sums.size(); ++r) {
        double slope = by_product_rule_ ? 0 : sums[r][j];
        for (auto k = static_cast<int>(effects.begin); by_product_rule_ && k < effects.end; ++k)
          slope += modes.covariance()[groups.pattern.place(j, k)] * sums[r][k - effects.begin];
        if (slope != 0) row.push_back({design_->layout.coefficient(sums.slot(r)), slope});
      }
      if (!design_->layout.order.empty() || sums.size() > sums.dense()) std::ranges::sort(row, {}, &SparseEntry::index);
    }
  }

  const Design* design_;
  const Dataset* data_;
  GroupSegments segments_;
  bool is_normal_; // Whether the posterior of the effects is.
  bool by_product_rule_;
  std::vector<Index> nesting_; // The terms from the outermost on, if they are integrated level by level.
  bool by_quadrature_;
  std::vector<State> states_;
  Kept kept_;
  std::vector<std::unique_ptr<Workspace>> workspaces_;
};

} // namespace mlt::detail
