/// \file
/// The log-likelihood of several responses, with its score and Hessian.
#pragma once

#include <mlt/joint/copula.hpp>
#include <mlt/joint/joint_rows.hpp>
#include <mlt/likelihood/hessian_pattern.hpp>

namespace mlt::detail {

/// What passes through one response alone goes to that response's own accumulator. The copula's curvature joins the
/// gradients of the scores, in a dense matrix. Rows are summed in fixed parts, so the threads change no bit. The rows
/// must outlive it, and it serves one caller at a time.
class JointEngine {
public:
  /// Takes a row, one of its responses, and a weighted number: its log-likelihood at the index `none`, or a score.
  using RowVisitor = FunctionRef<void(Index, const Observations&, SparseEntry)>;

  JointEngine(const JointRows& rows, int threads) : rows_(rows), workspaces_(threads) {
    for (const AlikeRows& group : rows.groups)
      for (Index begin = 0; begin < std::ssize(group.rows.offsets); begin += batch_rows)
        batches_.emplace_back(&group, begin);
  }

  /// `factor` times the log-likelihood. It is not finite unless the correlations are positive definite.
  void evaluate(const Vector& phi, Derivatives wanted, double factor, Evaluation& out) {
    if (wanted == Derivatives::hessian && !pattern_) {
      pattern_ = std::make_shared<const Pattern>(rows_.size);
      for (const Margin& margin : rows_.margins)
        patterns_.push_back(hessian_pattern(*margin.design, margin.data, margin.data.segments));
    }
    clear(out, rows_.size, pattern_, wanted);
    out.value = -factor * infinity;
    if (!set(phi)) return;
    const Index parts =
        std::clamp<Index>(std::min(std::ssize(batches_) / 4, (Index{1} << 23) / (rows_.size * rows_.size)), 1, 32);
    std::vector<Evaluation> sums(parts);
    parallel_for(parts, static_cast<int>(workspaces_.size()), [&](Index part, Index worker) {
      Workspace& space = workspace(worker);
      clear(sums[part], rows_.size, pattern_, wanted);
      for (Index m = 0; m < rows_.count(); ++m)
        clear(space.sums[m], rows_.margins[m].design->size, patterns_.empty() ? nullptr : patterns_[m], wanted);
      for (Index b = part * std::ssize(batches_) / parts; b < (part + 1) * std::ssize(batches_) / parts; ++b)
        add_batch(space, b, wanted, sums[part]);
      for (Index m = 0; m < rows_.count(); ++m) add_margin(rows_.margins[m], space.sums[m], wanted, sums[part]);
    });
    out.value = 0;
    for (const Evaluation& sum : sums) {
      out.value += factor * sum.value, out.noise += abs(factor) * sum.noise;
      if (wanted != Derivatives::value) out.gradient += factor * sum.gradient;
      if (wanted == Derivatives::hessian)
        add_multiple(out.hessian.entries().data(), factor, sum.hessian.entries().data(), pattern_->entries());
    }
    if (wanted != Derivatives::value) out.value += 0 * dot(out.gradient, out.gradient);
  }

  /// The entries of one row add up.
  void visit(const Vector& phi, RowVisitor use) {
    set(phi);
    Workspace& space = workspace(0);
    for (Index b = 0; b < std::ssize(batches_); ++b) {
      const Copula& copula = load(space, b);
      const Tile& tile = space.present[0]->tile;
      const Observations& y = rows_.margins[space.variables[0].margin].data.y;
      for (Index i = 0; i < tile.rows.count; ++i) {
        const auto hand_on = [&](Index j, double value) { use(tile.rows[i], y, {j, tile.weight[i] * value}); };
        hand_on(none, copula.value[i]);
        for (Index v = 0; const CopulaVariable& own : space.variables) {
          if (own.margin == none) hand_on(own.coefficients.begin, copula.first[v][i]);
          else if (own.end == 0) visit_margin(*space.tiles[own.margin], i, own.coefficients.begin, hand_on);
          ++v;
        }
      }
    }
  }

private:
  struct Workspace {
    std::vector<std::unique_ptr<MarginTile>> tiles;
    std::vector<Evaluation> sums; // By response.
    std::vector<MarginTile*> present;
    std::vector<CopulaVariable> variables;
    PointCopula points;
    IntervalCopula intervals;
    Accumulator accumulator;
    std::array<Panel, 2> gradients; // The gradients of the variables at each end, with a lane for each coefficient.
    Panel weighted;
  };

  static void clear(Evaluation& sum, Index size, const std::shared_ptr<const Pattern>& pattern, Derivatives wanted) {
    sum.value = sum.noise = 0;
    if (wanted != Derivatives::value) sum.gradient = filled(size);
    if (wanted == Derivatives::hessian) sum.hessian.reset(pattern);
  }

  /// Returns whether the correlations are positive definite.
  bool set(const Vector& phi) {
    correlations_ = phi.data() + rows_.first_correlation();
    coefficients_.clear();
    for (const Margin& margin : rows_.margins)
      coefficients_.push_back(by_slot(margin.design->layout, part_of(phi, margin.coefficients())));
    return CorrelationFactor(rows_.count(), correlations_).is_definite();
  }

  Workspace& workspace(Index worker) {
    if (workspaces_[worker]) return *workspaces_[worker];
    Workspace& space = *(workspaces_[worker] = std::make_unique<Workspace>());
    for (const Margin& margin : rows_.margins)
      space.tiles.push_back(std::make_unique<MarginTile>(*margin.design, margin.data));
    space.sums.resize(rows_.count());
    for (Panel* const panel : {&space.gradients[0], &space.gradients[1], &space.weighted}) panel->reserve(rows_.size);
    std::fill_n(space.gradients[0][rows_.first_correlation()], rows_.pair_weights.size() * lane_stride, 1.0);
    return space;
  }

  Copula& load(Workspace& space, Index b) const {
    const auto [group, begin] = batches_[b];
    const Index count = std::min(batch_rows, std::ssize(group->rows.offsets) - begin);
    std::vector<Index> chosen;
    space.present.clear(), space.variables.clear();
    for (const auto& [kind, is_point, m] : group->present) {
      chosen.push_back(m);
      space.present.emplace_back(space.tiles[m].get())
          ->assign(group->rows, {kind, group->of_truncation, begin, count}, is_point, coefficients_[m]);
      for (Index e = 0; e < space.tiles[m]->end_count; ++e)
        space.variables.push_back({rows_.margins[m].coefficients(), m, e});
    }
    for (auto first = chosen.begin(); first != chosen.end(); ++first) {
      for (auto second = first + 1; second != chosen.end(); ++second) {
        const Index j = rows_.first_correlation() + pair_place(rows_.count(), *first, *second);
        space.variables.push_back({{j, j + 1}, none, 0});
      }
    }
    Copula* copula = &space.points;
    if (std::ranges::all_of(group->present, &Presence::is_point)) {
      space.points.assign(space.present, CorrelationFactor(rows_.count(), correlations_, chosen));
    } else {
      const auto point = std::ranges::find_if(group->present, &Presence::is_point);
      space.intervals.assign(space.present, point == group->present.end() ? none : point - group->present.begin(),
                             *correlations_);
      copula = &space.intervals;
    }
    for (Index v = 0; MarginTile* const own : space.present)
      own->finish({copula->first[v], copula->first[v + own->end_count - 1]}), v += own->end_count;
    return *copula;
  }

  void add_batch(Workspace& space, Index b, Derivatives wanted, Evaluation& sum) const {
    Copula& copula = load(space, b);
    const Tile& tile = space.present[0]->tile;
    const double noise = copula.noise();
    for (Index i = 0; i < tile.rows.count; ++i) {
      sum.value += tile.weight[i] * copula.value[i];
      sum.noise += noise * abs(tile.weight[i]) * (1 + abs(copula.value[i]));
    }
    for (Index v = 0; const CopulaVariable& own : space.variables) {
      if (own.margin == none && wanted != Derivatives::value)
        sum.gradient[own.coefficients.begin] += dot(copula.first[v], tile.weight.data(), tile.rows.count);
      ++v;
      if (own.margin == none) continue;
      MarginTile& margin = *space.tiles[own.margin];
      if (own.end == 0)
        space.accumulator.add(margin.at.layout(), margin.tile, margin.local, wanted, space.sums[own.margin]);
      if (wanted == Derivatives::hessian)
        margin.differentiate(own.end, space.gradients[own.end][own.coefficients.begin]);
    }
    if (wanted != Derivatives::hessian) return;
    add_curvature(space, copula, sum.hessian);
    copula.add_remaining_rows(tile.weight, space.gradients[0], space.variables, sum.hessian);
  }

  /// H += Σ ∇v Cᵥᵤ ∇uᵀ over the variables whose second derivatives Cᵥᵤ the copula gives.
  static void add_curvature(Workspace& space, const Copula& copula, Arrowhead& hessian) {
    const Index count = copula.curved_variables();
    const Tile& tile = space.present[0]->tile;
    const Index padded = tile.rows.padded;
    Lane curvature;
    for (Index v = 0; v < count; ++v) {
      const CopulaVariable& own = space.variables[v];
      Index done = 0;
      for (Index u = 0; u < count && space.variables[u].coefficients.begin < own.coefficients.end; ++u) {
        const auto [other, margin, end] = space.variables[u];
        copula.second(std::max(v, u), std::min(v, u), curvature);
        multiply_lanes(padded, curvature.data(), 1, tile.weight.data(), 1, curvature.data());
        if (done < other.begin)
          std::fill(space.weighted[done], space.weighted[other.begin], 0.0); // The rows lack these.
        if (end == 0)
          multiply_lanes(padded, space.gradients[0][other.begin], other.size(), curvature.data(), 1,
                         space.weighted[other.begin]);
        for (Index j = other.begin; end == 1 && j < other.end; ++j)
          map_lanes(
              padded, space.weighted[j], [](auto total, auto a, auto b) { return madd(a, b, total); },
              space.weighted[j], curvature.data(), space.gradients[1][j]);
        done = other.end;
      }
      add_lower_products(padded, space.gradients[own.end][0], space.weighted[0],
                         {own.coefficients.begin, own.coefficients.end, own.coefficients.end}, hessian);
    }
  }

  static void add_margin(const Margin& margin, const Evaluation& own, Derivatives wanted, Evaluation& sum) {
    sum.value += own.value, sum.noise += own.noise;
    for (Index i = 0; i < margin.design->size && wanted != Derivatives::value; ++i) {
      sum.gradient[margin.first + margin.design->layout.coefficient(i)] += own.gradient[i];
      for (Index j = 0; j <= i && wanted == Derivatives::hessian; ++j)
        sum.hessian.at(margin.first + i, margin.first + j) += own.hessian(i, j);
    }
  }

  static void visit_margin(const MarginTile& margin, Index i, Index first, FunctionRef<void(Index, double)> use) {
    use(none, margin.local.value[i]);
    const auto factors = [&](Predictor p) { return margin.local.first[p][i]; };
    for_each_derivative(margin.at.layout(), margin.tile, i, factors,
                        [&](Index j, double value) { use(first + j, value); });
  }

  const JointRows& rows_;
  std::vector<std::pair<const AlikeRows*, Index>> batches_; // With their first entries.
  std::shared_ptr<const Pattern> pattern_;
  std::vector<std::shared_ptr<const Pattern>> patterns_; // The Hessian patterns of the responses.
  std::vector<Vector> coefficients_;                     // Theirs, by slot.
  const double* correlations_ = nullptr;
  std::vector<std::unique_ptr<Workspace>> workspaces_;
};

} // namespace mlt::detail
