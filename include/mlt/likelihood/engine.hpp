/// \file
/// The log-likelihood of a design on data, with its score and Hessian.
#pragma once

#include <mlt/likelihood/accumulator.hpp>

namespace mlt::detail {

/// The rows are summed in fixed parts and in a fixed order, so the number of threads changes no bit of the result.
/// The design and the data must outlive it, and one engine serves one caller at a time.
class Engine {
public:
  /// Over some of the rows of `data`.
  Engine(const Design& design, const Dataset& data, const Segments& segments)
      : design_(&design), data_(&data), segments_(&segments) {
    find_envelope();
    first_tile_.push_back(0);
    for (const Segment& segment : segments) first_tile_.push_back(first_tile_.back() + segment.batches.size());
    consider_keeping_tiles();
    Index entries = std::max<Index>(design.size, 1);
    for (Index i = 0; i < design.size; ++i) entries += i - envelope_[i] + 1;
    parts_.resize(std::max<Index>(1, std::min({std::ssize(segments), max_parts, part_entries / entries})));
    workspaces_.resize(std::min<Index>(data.workers.threads, parts_.size()));
  }

  Engine(const Design& design, const Dataset& data) : Engine(design, data, data.segments) {}

  const Design& design() const { return *design_; }
  const Dataset& data() const { return *data_; }
  const Segments& segments() const { return *segments_; }

  /// `factor` times the log-likelihood of the whole team's rows. The value is NaN if a derivative is not finite.
  void evaluate(const Vector& phi, Derivatives wanted, double factor, Evaluation& out) {
    ++passes_;
    consider_keeping_tiles();
    const RowLikelihood likelihood = row_likelihood(phi);
    parallel_for(parts_.size(), data_->workers.threads, [&](Index part, Index worker) {
      Evaluation& sum = part == 0 ? out : parts_[part];
      clear(sum, wanted);
      Workspace& space = workspace(worker);
      space.accumulator.start();
      for (Index s = part * std::ssize(*segments_) / std::ssize(parts_);
           s < (part + 1) * std::ssize(*segments_) / std::ssize(parts_); ++s) {
        for (Index b = 0; b < std::ssize((*segments_)[s].batches); ++b) {
          prepare(s, b, phi, likelihood, space);
          space.accumulator.add(*design_, space.linearised, space.terms, wanted, sum);
        }
      }
      space.accumulator.finish(*design_, sum);
    });
    for (Index part = 1; part < std::ssize(parts_); ++part) {
      const Evaluation& sum = parts_[part];
      out.value += sum.value;
      out.noise += sum.noise;
      if (wanted != Derivatives::value) add_multiple(out.gradient, 1, sum.gradient);
      if (wanted == Derivatives::hessian)
        add_multiple(out.hessian.entries().data(), 1, sum.hessian.entries().data(), sum.hessian.entries().size());
    }
    share(&out.value, 1, factor);
    share(&out.noise, 1, abs(factor));
    if (wanted != Derivatives::value) out.value += share(out.gradient.data(), out.gradient.size(), factor);
    if (wanted == Derivatives::hessian)
      out.value += share(out.hessian.entries().data(), out.hessian.entries().size(), factor);
  }

  /// Shows this member's tiles of one segment at φ, with their terms.
  void visit(Index s, const Vector& phi, FunctionRef<void(const Batch&, const Tile&, const RowTerms&)> use) {
    const RowLikelihood likelihood = row_likelihood(phi);
    Workspace& space = workspace(0);
    for (Index b = 0; b < std::ssize((*segments_)[s].batches); ++b) {
      prepare(s, b, phi, likelihood, space);
      use((*segments_)[s].batches[b], space.linearised.jacobian(), space.terms);
    }
  }

  /// Likewise for all segments.
  void visit(const Vector& phi, FunctionRef<void(const Batch&, const Tile&, const RowTerms&)> use) {
    for (Index s = 0; s < std::ssize(*segments_); ++s) visit(s, phi, use);
  }

private:
  static constexpr Index max_parts = 128;
  static constexpr Index part_entries = Index{1} << 22; // Over all parts' sums.

  struct Workspace {
    Workspace() {} // NOLINT(modernize-use-equals-default): that would zero every lane.
    TileMaker maker;
    Tile tile;
    LinearisedTile linearised;
    RowTerms terms;
    Accumulator accumulator;
  };

  /// Fresh memory is slower than arithmetic, so only a small design is kept from the start. A middling one is kept once
  /// there have been many passes, or if a row's level takes a search. A tensor's many lanes are too cheap for that.
  void consider_keeping_tiles() {
    const Design& design = *design_;
    const Index lanes = 2 * (design.size - design.banded);
    const Index bytes = first_tile_.back() * (Index{sizeof(Tile)} + lanes * lane_stride * Index{sizeof(double)});
    const bool searched = design.banded > 0 && design.space.labels.size() == 0;
    const bool pays = searched || (passes_ > 12 && design.terms.front().is_plain());
    if (cache_.empty() && bytes <= Index{pays ? 24 : 3} << 20) cache_.resize(first_tile_.back());
  }

  Workspace& workspace(Index worker) {
    if (!workspaces_[worker]) workspaces_[worker] = std::make_unique<Workspace>();
    return *workspaces_[worker];
  }

  RowLikelihood row_likelihood(const Vector& phi) const {
    return {design_->distribution(), design_->shape == none ? std::nullopt : std::optional(phi[design_->shape])};
  }

  /// Sums over the team and multiplies. Returns 0, or NaN if a number is not finite.
  double share(double* numbers, Index count, double factor) const {
    data_->workers.team->sum(numbers, count);
    for (Index i = 0; i < count; ++i) numbers[i] *= factor;
    return 0 * dot(numbers, numbers, count);
  }

  void clear(Evaluation& sum, Derivatives wanted) const {
    sum.value = sum.noise = 0;
    if (wanted != Derivatives::value) sum.gradient = filled(design_->size);
    if (wanted == Derivatives::hessian) sum.hessian.reshape(envelope_);
  }

  void prepare(Index s, Index b, const Vector& phi, const RowLikelihood& likelihood, Workspace& space) {
    Tile* tile = &space.tile;
    bool filled = false;
    if (!cache_.empty()) {
      std::unique_ptr<Tile>& kept = cache_[first_tile_[s] + b];
      filled = kept != nullptr;
      if (!filled) kept = std::make_unique<Tile>();
      tile = kept.get();
    }
    if (!filled) space.maker.fill(*design_, *data_, (*segments_)[s], (*segments_)[s].batches[b], *tile);
    space.linearised.assign(*design_, *tile, phi);
    likelihood.evaluate(*tile, space.linearised.z(), space.linearised.rise(), space.terms);
  }

  /// A banded level is coupled only with the other ends of the intervals that it ends.
  void find_envelope() {
    envelope_.assign(design_->size, 0);
    if (design_->banded == 0) return;
    std::vector<double> first(design_->banded, infinity);
    for (const Segment& segment : *segments_) {
      for (const Batch& batch : segment.batches) {
        for (Index entry = batch.begin; batch.kind == RowKind::interval && entry < batch.begin + batch.count; ++entry) {
          const Interval levels = data_->y.points(segment.row(entry), batch.of_window);
          double& reach = first[static_cast<Index>(levels.upper)];
          reach = min(reach, levels.lower);
        }
      }
    }
    first = data_->workers.team->concatenate(std::move(first));
    for (Index k = 0; k < design_->banded; ++k) {
      auto reach = static_cast<double>(k);
      for (Index i = k; i < std::ssize(first); i += design_->banded) reach = min(reach, first[i]);
      envelope_[k] = static_cast<Index>(reach);
    }
  }

  const Design* design_;
  const Dataset* data_;
  const Segments* segments_;
  std::vector<Index> envelope_;
  std::vector<Index> first_tile_; // By segment, and then their count.
  Index passes_ = 0;
  std::vector<std::unique_ptr<Tile>> cache_;
  std::vector<Evaluation> parts_;
  std::vector<std::unique_ptr<Workspace>> workspaces_;
};

} // namespace mlt::detail
