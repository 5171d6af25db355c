/// \file
/// The rows of a segment, given their random effects.
#pragma once

#include <mlt/likelihood/independent_rows.hpp>
#include <mlt/likelihood/integrator.hpp>
#include <mlt/mixed/effect_density.hpp>
#include <mlt/mixed/group_segments.hpp>

namespace mlt::detail {

/// A worker's view of one segment at φ. All derivatives are by z, Δ and the predictors outside h, and leave out the log
/// Δ of exact rows, which no effect changes. Effect b of an entry moves its z by `load(b)` times its v.
class ConditionalRows {
public:
  struct TileRows {
    explicit TileRows(const Layout& layout) : local(layout) {}
    const Predictors* at = nullptr;
    Index begin = 0; ///< Its first entry.
    Index count = 0;
    LocalLanes local;
    Panel extra; ///< For the integrator.

    const Tile& tile() const { return at->tile(); }
  };

  const Design& design;
  const std::vector<CholeskyEntry> cholesky;
  const Index functions;
  EffectDensity prior;

  explicit ConditionalRows(const Design& mixed)
      : design(mixed), cholesky(cholesky_entries(random_terms(mixed))), functions(count_random_functions(mixed)),
        effect_distribution_(random_terms(mixed)[0].distribution), rows_(row_likelihood_of(mixed)) {
    for (const RowKind kind : {RowKind::exact, RowKind::lower_only, RowKind::upper_only, RowKind::interval})
      variables_.at(static_cast<std::size_t>(kind)) = rows_->variables(kind);
  }

  void assign(const Segment& segment, const GroupSegment& groups, std::span<const Predictors> tiles,
              const Vector& phi) {
    groups_ = &groups;
    count_ = tiles.size();
    prior = EffectDensity(effect_distribution_, phi[cholesky.front().coefficient]);
    tiles_.reserve(count_);
    while (tiles_.size() < count_) tiles_.emplace_back(design.layout);
    for (std::size_t t = 0; t < count_; ++t) {
      TileRows& own = tiles_[t];
      own.at = &tiles[t];
      own.begin = segment.batches[t].begin;
      own.count = segment.batches[t].count;
    }
    loads_.assign(functions * groups.entries, 0.0);
    for (const auto& [a, b, coefficient] : cholesky)
      add_multiple(loads_.data() + b * groups.entries, phi[coefficient], groups.function(a), groups.entries);
  }

  const GroupSegment& groups() const { return *groups_; }
  std::span<TileRows> tiles() { return {tiles_.data(), count_}; }
  const double* load(Index b) const { return loads_.data() + b * groups_->entries; }

  Index slot_of_entry(Index m) const {
    return design.layout.banded() + design.layout.lanes + cholesky[m].coefficient - design.extra.begin;
  }

  /// The predictors by which the likelihood of such rows has derivatives that the effects change.
  std::span<const Predictor> variables(RowKind kind) const { return variables_[static_cast<std::size_t>(kind)]; }

  void evaluate(const RowPoints& points, LocalLanes& out) const { rows_->evaluate(points, out); }

  /// One tile at the effects v, with z moved further by `step`.
  void evaluate(const TileRows& own, const Vector& v, double step, LocalLanes& out) const {
    const Index padded = own.tile().rows.padded;
    Lane moved;
    map_lanes(padded, moved.data(), [step](auto at) { return at + step; }, own.at->z().data());
    for (Index b = 0; b < functions; ++b) {
      const double* const loads = load(b) + own.begin;
      const int* const places = groups_->place(b) + own.begin;
      for (Index i = 0; i < own.count; ++i) moved[i] += loads[i] * v[places[i]];
    }
    std::fill(moved.data() + own.count, moved.data() + padded, moved[own.count - 1]);
    evaluate(row_points(*own.at, own.tile().kind, moved, own.at->delta()), out);
  }

  /// Hands on the derivatives in a tile's `local`. Unless the rows are impossible, the integrals hold their values.
  void emit(TileRows& own, Emit receive, bool are_possible) const {
    const Index padded = own.tile().rows.padded;
    if (are_possible) std::fill_n(own.local.value.data(), padded, 0.0);
    if (lacks_log_slopes(*own.at)) add_log_slopes(padded, own.at->delta(), design.layout, own.local);
    own.at->pull_back(own.local);
    receive(*own.at, own.local);
  }

private:
  EffectDistribution effect_distribution_;
  std::shared_ptr<const RowLikelihood> rows_;
  std::array<std::vector<Predictor>, 4> variables_; // By kind of row.
  const GroupSegment* groups_ = nullptr;
  std::vector<TileRows> tiles_;
  std::size_t count_ = 0;
  std::vector<double> loads_;
};

} // namespace mlt::detail
