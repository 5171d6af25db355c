/// \file
/// The log-likelihood of a design on data, with its score and Hessian.
#pragma once

#include <mlt/likelihood/accumulator.hpp>
#include <mlt/likelihood/hessian_pattern.hpp>
#include <mlt/likelihood/tile_maker.hpp>

namespace mlt::detail {

/// It fills tiles, has the design's unit likelihood evaluate them, and sums. The rows are summed in fixed parts and in
/// a fixed order, so the number of threads changes no bit of the result. The design and the data must outlive it, and
/// one engine serves one caller at a time.
class Engine {
public:
  using Visitor = FunctionRef<void(const Predictors&, const LocalLanes&)>;

  /// Over some of the rows of `data`.
  Engine(const Design& design, const Dataset& data, const Segments& segments)
      : design_(&design), data_(&data), segments_(&segments), unit_(design.unit_likelihood(design)) {
    first_tile_.push_back(0);
    for (const Segment& segment : segments) first_tile_.push_back(first_tile_.back() + std::ssize(segment.batches));
    workspaces_.resize(data.workers.threads);
  }

  Engine(const Design& design, const Dataset& data) : Engine(design, data, data.segments) {}

  const Design& design() const { return *design_; }
  const Dataset& data() const { return *data_; }
  const Segments& segments() const { return *segments_; }

  /// `factor` times the log-likelihood of the whole team's rows. The value is NaN if a derivative is not finite.
  void evaluate(const Vector& phi, Derivatives wanted, double factor, Evaluation& out) {
    ++passes_;
    consider_keeping_tiles();
    if (wanted == Derivatives::hessian && !pattern_) pattern_ = hessian_pattern(*design_, *data_, *segments_);
    const Layout& layout = design_->layout;
    const Vector coefficients = by_slot(layout, phi);
    const double log_unit = log(design_->unit());
    const Index parts = count_parts();
    parts_.resize(parts);
    parallel_for(parts, data_->workers.threads, [&](Index part, Index worker) {
      Evaluation& sum = part == 0 ? out : parts_[part];
      clear(sum, wanted);
      Workspace& space = workspace(worker);
      const auto add = [&] {
        const Tile& tile = space.predictors.tile();
        space.accumulator.add(layout, tile, space.local, wanted, sum);
        if (tile.kind == RowKind::exact) sum.value -= log_unit * total_of(tile.weight, tile.rows.padded);
      };
      for (Index s = part * std::ssize(*segments_) / parts; s < (part + 1) * std::ssize(*segments_) / parts; ++s)
        sweep(s, coefficients, space, add);
    });
    for (Index part = 1; part < parts; ++part) {
      const Evaluation& sum = parts_[part];
      out.value += sum.value;
      out.noise += sum.noise;
      if (wanted != Derivatives::value) add_multiple(out.gradient, 1, sum.gradient);
      if (wanted == Derivatives::hessian)
        add_multiple(out.hessian.entries().data(), 1, sum.hessian.entries().data(), pattern_->entries());
    }
    share(&out.value, 1, factor);
    share(&out.noise, 1, abs(factor));
    if (wanted == Derivatives::value) return;
    out.value += share(out.gradient.data(), out.gradient.size(), factor);
    if (wanted == Derivatives::hessian) out.value += share(out.hessian.entries().data(), pattern_->entries(), factor);
    if (!layout.order.empty()) out.gradient = by_coefficient(layout, out.gradient);
  }

  /// Shows this member's tiles at φ with their local derivatives, and says when each segment is done.
  void visit(const Vector& phi, Visitor use, FunctionRef<void(const Segment&)> finish = {}) {
    consider_keeping_tiles();
    const Vector coefficients = by_slot(design_->layout, phi);
    Workspace& space = workspace(0);
    for (Index s = 0; s < std::ssize(*segments_); ++s) {
      sweep(s, coefficients, space, [&] { use(space.predictors, space.local); });
      if (finish) finish((*segments_)[s]);
    }
  }

  /// The same without the likelihood.
  void visit_predictors(const Vector& phi, FunctionRef<void(const Predictors&)> use) {
    const Vector coefficients = by_slot(design_->layout, phi);
    for (Index s = 0; s < std::ssize(*segments_); ++s)
      for (Index b = 0; b < std::ssize((*segments_)[s].batches); ++b) use(load(s, b, coefficients, workspace(0)));
  }

private:
  static constexpr Index max_parts = 128;
  static constexpr Index part_entries = Index{1} << 22; // Over all parts' sums.

  struct Workspace {
    Workspace() {} // NOLINT(modernize-use-equals-default): that would zero every lane.
    TileMaker maker;
    Tile tile;
    Predictors predictors;
    LocalLanes local;
    Accumulator accumulator;
  };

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
  void consider_keeping_tiles() {
    const Design& design = *design_;
    const Layout& layout = design.layout;
    Index lanes = layout.lanes + layout.sloped;
    for (const Block& block : layout.by_level) lanes += (block.has_two_ends() ? 2 : 1) * (2 + 2 * window_width(block));
    const Index bytes = first_tile_.back() * (Index{sizeof(Tile)} + lanes * lane_stride * Index{sizeof(double)});
    const bool searched = design.space.values.size() > 9 && design.space.labels.size() == 0;
    const bool pays = searched || (passes_ > 12 && std::ranges::none_of(layout.dense, is_factored));
    if (cache_.empty() && bytes <= Index{pays ? 24 : 1} << 20) cache_.resize(first_tile_.back());
  }

  Workspace& workspace(Index worker) {
    if (!workspaces_[worker]) workspaces_[worker] = std::make_unique<Workspace>();
    return *workspaces_[worker];
  }

  /// Sums over the team and multiplies. Returns 0, or NaN if a number is not finite.
  double share(double* numbers, Index count, double factor) const {
    data_->workers.team->sum(numbers, count);
    multiply(numbers, factor, count);
    return 0 * dot(numbers, numbers, count);
  }

  void clear(Evaluation& sum, Derivatives wanted) const {
    sum.value = sum.noise = 0;
    if (wanted != Derivatives::value) sum.gradient.setZero(design_->size);
    if (wanted == Derivatives::hessian) sum.hessian.reset(pattern_);
  }

  /// Batch b of segment s.
  const Predictors& load(Index s, Index b, const Vector& coefficients, Workspace& space) {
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
    space.predictors.assign(design_->layout, *tile, coefficients, design_->adds_offset());
    return space.predictors;
  }

  void sweep(Index s, const Vector& coefficients, Workspace& space, FunctionRef<void()> emit) {
    const auto load_batch = [&](Index b) -> const Predictors& { return load(s, b, coefficients, space); };
    unit_->evaluate({std::ssize((*segments_)[s].batches), load_batch, space.local, emit});
  }

  const Design* design_;
  const Dataset* data_;
  const Segments* segments_;
  std::shared_ptr<const UnitLikelihood> unit_;
  std::shared_ptr<const Pattern> pattern_; // Once a Hessian is wanted.
  std::vector<Index> first_tile_;          // By segment, and then their count.
  Index passes_ = 0;
  std::vector<std::unique_ptr<Tile>> cache_;
  std::vector<Evaluation> parts_;
  std::vector<std::unique_ptr<Workspace>> workspaces_;
};

} // namespace mlt::detail
