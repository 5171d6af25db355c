/// \file
/// The log-likelihood of a design on data, with its score and Hessian.
#pragma once

#include <mlt/likelihood/accumulator.hpp>
#include <mlt/likelihood/hessian_pattern.hpp>
#include <mlt/likelihood/independent_rows.hpp>
#include <mlt/likelihood/supplement.hpp>
#include <mlt/likelihood/tile_maker.hpp>

namespace mlt::detail {

/// The engine fills tiles, has the design's tile likelihood or its integrator evaluate them, and sums. The rows are
/// summed in fixed parts and in a fixed order, so the number of threads changes no bit of the result. The design and
/// the data must outlive it, and one engine serves one caller at a time.
class Engine {
public:
  using Visitor = FunctionRef<void(const Predictors&, const LocalLanes&)>;

  /// Over some of the rows of `data`, with any latent variables at 0.
  Engine(const Design& design, const Dataset& data, const Segments& segments)
      : Engine(design, data, segments, nullptr) {}

  Engine(const Design& design, const Dataset& data) : Engine(design, data, data.segments, integrator_of(design, data)) {
    if (const Component* const adding = design.components.with(&Traits::supplements_rows))
      supplement_ = adding->supplement(design, data);
  }

  /// Prepares for many evaluations at nearby coefficients, and for the adjustment that the design may have.
  void start_search() {
    if (!integrator_) return;
    integrator_->effort = Effort::search;
    if (const Component* const adjusting = design_->components.with(&Traits::adjusts_likelihood))
      adjustment_ = adjusting->adjustment(*design_, *data_);
  }

  /// Puts another tile likelihood in the place of the design's.
  void replace_likelihood(std::shared_ptr<const TileLikelihood> other) { tiles_ = std::move(other); }

  /// Null unless it integrates latent variables out.
  Integrator* integrator() { return integrator_.get(); }
  Adjustment* adjustment() { return adjustment_.get(); }
  const Supplement* supplement() const { return supplement_.get(); }

  /// An engine for the same rows, each by itself.
  Engine& by_rows() {
    if (integrator_ && !by_rows_) by_rows_ = std::make_unique<Engine>(*design_, *data_, data_->segments);
    return integrator_ ? *by_rows_ : *this;
  }

  const Design& design() const { return *design_; }
  const Dataset& data() const { return *data_; }
  const Segments& segments() const { return *segments_; }

  /// `factor` times the log-likelihood of the rows of all processes. The value is NaN if a derivative is not finite.
  void evaluate(const Vector& phi, Derivatives wanted, double factor, Evaluation& out) {
    const auto sum = [&](const Vector& x, Derivatives its, Evaluation& at) { add_up(x, its, factor, at); };
    const auto plain = [&](const Vector& x, Derivatives its, Evaluation& at) {
      sum(x, its, at);
      if (integrator_ && its == Derivatives::hessian && std::isfinite(at.value))
        integrator_->complete_hessian(x, factor, sum, at);
    };
    // A rough stage and a check of the integrals need only the likelihood itself.
    if (adjustment_ && integrator_->effort == Effort::search)
      adjustment_->evaluate(plain, *integrator_, phi, wanted, factor, out);
    else plain(phi, wanted, out);
  }

  /// Shows this process's tiles at φ with their local derivatives, and says when each segment is done.
  void visit(const Vector& phi, Visitor use, FunctionRef<void(const Segment&)> finish = {}, ExtraScore score = {}) {
    consider_keeping_tiles();
    const Vector coefficients = by_slot(design_->layout, phi);
    Evaluation unused;
    if (integrator_) clear(unused, Derivatives::gradient);
    for (Index s = 0; s < std::ssize(*segments_); ++s) {
      sweep({s, 0, {}, phi, Derivatives::gradient, unused, use, score}, coefficients);
      if (finish) finish((*segments_)[s]);
    }
  }

  /// Estimates the latent variables of this process's rows.
  void estimate_latent(const Vector& phi, LatentEstimates& out) {
    consider_keeping_tiles();
    const Vector coefficients = by_slot(design_->layout, phi);
    parallel_for(std::ssize(*segments_), data_->workers.threads, [&](Index s, Index worker) {
      integrator_->estimate(s, worker, load_all(s, coefficients, workspace(worker)), phi, out);
    });
  }

  /// Shows the tiles without the likelihood.
  void visit_predictors(const Vector& phi, FunctionRef<void(const Predictors&)> use) {
    const Vector coefficients = by_slot(design_->layout, phi);
    for (Index s = 0; s < std::ssize(*segments_); ++s)
      for (Index b = 0; b < std::ssize((*segments_)[s].batches); ++b)
        use(load(s, b, coefficients, workspace(0), workspace(0).predictors));
  }

private:
  static constexpr Index max_parts = 128;
  static constexpr Index part_entries = Index{1} << 22; // Over all parts' sums.

  struct Workspace {
    explicit Workspace(const Layout& layout) : local(layout) {}
    TileMaker maker;
    Tile tile;
    Predictors predictors;
    LocalLanes local;
    Accumulator accumulator;
    std::vector<Predictors> of_segment;
  };

  static std::shared_ptr<Integrator> integrator_of(const Design& design, const Dataset& data) {
    const Component* const linking = design.components.with(&Traits::links_rows);
    return linking != nullptr ? linking->integrator(design, data) : nullptr;
  }

  Engine(const Design& design, const Dataset& data, const Segments& segments, std::shared_ptr<Integrator> integrator)
      : design_(&design), data_(&data), segments_(integrator ? &integrator->segments() : &segments),
        tiles_(std::make_shared<IndependentRows>(design)), integrator_(std::move(integrator)) {
    first_tile_.push_back(0);
    for (const Segment& segment : *segments_) first_tile_.push_back(first_tile_.back() + std::ssize(segment.batches));
    workspaces_.resize(data.workers.threads);
  }

  void add_up(const Vector& phi, Derivatives wanted, double factor, Evaluation& out) {
    ++passes_;
    consider_keeping_tiles();
    if (wanted == Derivatives::hessian && !pattern_)
      pattern_ = hessian_pattern(*design_, *data_, *segments_, integrator());
    const Layout& layout = design_->layout;
    permuted_ = by_slot(layout, phi, std::move(permuted_));
    const double log_unit = log(design_->response_unit());
    const Index parts = count_parts();
    parts_.resize(parts);
    parallel_for(parts, data_->workers.threads, [&](Index part, Index worker) {
      Evaluation& sum = part == 0 ? out : parts_[part];
      clear(sum, wanted);
      const auto add = [&, &space = workspace(worker)](const Predictors& at, LocalLanes& local) {
        const Tile& tile = at.tile();
        space.accumulator.add(layout, tile, local, wanted, sum);
        if (tile.kind == RowKind::exact) sum.value -= log_unit * total_of(tile.weight, tile.rows.padded);
      };
      for (Index s = part * std::ssize(*segments_) / parts; s < (part + 1) * std::ssize(*segments_) / parts; ++s)
        sweep({s, worker, {}, phi, wanted, sum, add, {}}, permuted_);
    });
    for (Index part = 1; part < parts; ++part) {
      const Evaluation& sum = parts_[part];
      out.value += sum.value;
      out.noise += sum.noise;
      out.approximation += sum.approximation;
      if (wanted != Derivatives::value) out.gradient += sum.gradient;
      if (wanted == Derivatives::hessian)
        add_multiple(out.hessian.entries().data(), 1, sum.hessian.entries().data(), pattern_->entries());
    }
    if (supplement_) supplement_->add(permuted_, wanted, out);
    share(&out.value, 1, factor);
    share(&out.noise, 1, abs(factor));
    if (integrator_) share(&out.approximation, 1, abs(factor));
    if (wanted == Derivatives::value) return;
    out.value += share(out.gradient.data(), out.gradient.size(), factor);
    if (wanted == Derivatives::hessian) out.value += share(out.hessian.entries().data(), pattern_->entries(), factor);
    if (!layout.order.empty()) out.gradient = permuted_ = by_coefficient(layout, out.gradient, std::move(permuted_));
    // Single rows say nothing of the extra coefficients. Some curvature keeps those where they are.
    for (Index j = design_->extra.begin; !integrator_ && wanted == Derivatives::hessian && j < design_->extra.end; ++j)
      out.hessian.diagonal(pattern_->slot(j)) -= factor * data_->census.rows.weight;
  }

  /// Each part has a Hessian of its own, which must be small beside the work on its rows.
  Index count_parts() const {
    const Layout& layout = design_->layout;
    const Index border = layout.size - layout.banded();
    const Index entries = 1 + layout.size * (border + 4) - border * border / 2;
    const Index worth = first_tile_.back() * batch_rows * (layout.lanes + 4) / (8 * entries);
    return std::max<Index>(1, std::min({std::ssize(*segments_), max_parts, part_entries / entries,
                                        layout.by_level.empty() ? max_parts : worth}));
  }

  /// Fresh memory is slower than arithmetic, so only a small design is kept from the start. A middling one is kept once
  /// there have been many passes, or if a row's level takes a search. A tensor's many lanes are too cheap for that.
  /// An integrator needs a segment's tiles at once, and its rows lie all over the columns, so it keeps all.
  void consider_keeping_tiles() {
    const Design& design = *design_;
    const Layout& layout = design.layout;
    Index lanes = layout.lanes + layout.sloped;
    for (const Block& block : layout.by_level) lanes += (block.has_two_ends() ? 2 : 1) * (2 + 2 * window_width(block));
    const Index bytes = first_tile_.back() * (Index{sizeof(Tile)} + lanes * lane_stride * Index{sizeof(double)});
    const bool searched = design.space.values.size() > 9 && design.space.labels.size() == 0;
    const bool pays = searched || (passes_ > 12 && std::ranges::none_of(layout.dense, is_factored));
    if (cache_.empty() && (integrator_ || bytes <= Index{pays ? 24 : 1} << 20)) cache_.resize(first_tile_.back());
  }

  Workspace& workspace(Index worker) {
    if (!workspaces_[worker]) workspaces_[worker] = std::make_unique<Workspace>(design_->layout);
    return *workspaces_[worker];
  }

  /// Sums over all processes and multiplies. Returns 0, or NaN if a number is not finite.
  double share(double* numbers, Index count, double factor) const {
    data_->workers.communicator->sum(numbers, count);
    multiply(numbers, factor, count);
    return 0 * dot(numbers, numbers, count);
  }

  void clear(Evaluation& sum, Derivatives wanted) const {
    sum.value = sum.noise = sum.approximation = 0;
    if (wanted != Derivatives::value) sum.gradient.setZero(design_->size);
    if (wanted == Derivatives::hessian) sum.hessian.reset(pattern_);
  }

  /// Batch b of segment s.
  const Predictors& load(Index s, Index b, const Vector& coefficients, Workspace& space, Predictors& out) {
    const Segment& segment = (*segments_)[s];
    Tile* tile = &space.tile;
    bool filled = false;
    if (!cache_.empty()) {
      std::unique_ptr<Tile>& kept = cache_[first_tile_[s] + b];
      filled = kept != nullptr;
      if (!filled) kept = std::make_unique<Tile>();
      tile = kept.get();
    }
    if (!filled) space.maker.fill(*design_, *data_, segment, segment.batches[b], *tile);
    out.assign(design_->layout, *tile, coefficients, design_->adds_offset());
    return out;
  }

  std::span<const Predictors> load_all(Index s, const Vector& coefficients, Workspace& space) {
    const std::size_t count = (*segments_)[s].batches.size();
    space.of_segment.resize(std::max(count, space.of_segment.size()));
    for (Index b = 0; b < std::ssize((*segments_)[s].batches); ++b)
      load(s, b, coefficients, space, space.of_segment[b]);
    return {space.of_segment.data(), count};
  }

  /// The job gets its tiles here.
  void sweep(GroupSweep job, const Vector& coefficients) {
    Workspace& space = workspace(job.worker);
    if (integrator_) {
      job.tiles = load_all(job.segment, coefficients, space);
      integrator_->evaluate(job);
      return;
    }
    const auto load_batch = [&](Index b) -> const Predictors& {
      return load(job.segment, b, coefficients, space, space.predictors);
    };
    tiles_->evaluate({std::ssize((*segments_)[job.segment].batches), load_batch, space.local, job.emit});
  }

  const Design* design_;
  const Dataset* data_;
  const Segments* segments_;
  std::shared_ptr<const TileLikelihood> tiles_;
  std::shared_ptr<Integrator> integrator_;
  std::shared_ptr<Adjustment> adjustment_;
  std::shared_ptr<const Supplement> supplement_;
  std::unique_ptr<Engine> by_rows_;
  std::shared_ptr<const Pattern> pattern_; // Once a Hessian is wanted.
  std::vector<Index> first_tile_;          // By segment, and then their count.
  Index passes_ = 0;
  Vector permuted_; // Kept, so that a pass allocates nothing.
  std::vector<std::unique_ptr<Tile>> cache_;
  std::vector<Evaluation> parts_;
  std::vector<std::unique_ptr<Workspace>> workspaces_;
};

} // namespace mlt::detail
