/// \file
/// Signs in the data that a fit misleads.
#pragma once

#include <mlt/design/strata.hpp>
#include <mlt/fit/state.hpp>
#include <mlt/likelihood/engine.hpp>
#include <mlt/likelihood/row_tails.hpp>

namespace mlt::detail {

/// A sign counts if it is large enough to matter, and too large to be chance. So a sound fit has none at any size. Each
/// is first sought in a sample of the rows, and costs more only if it shows there. The engine must outlive it.
class MisfitSearch {
public:
  /// `error` has its shape set.
  MisfitSearch(Engine& engine, const Vector& phi, const ErrorInterface& error)
      : engine_(engine), design_(engine.design()), data_(engine.data()), phi_(phi), error_(error),
        halvings_(halvings_to(screened_rows)), sample_(halvings_ > 0 ? thinned(data_.segments, halvings_) : Segments()) {}

  Misfit run() const {
    Misfit misfit;
    if (design_.space.kind == SampleSpace::Kind::continuous) find_ties(misfit);
    if (misfit.tied_share == 0) misfit.distance = find_distance();
    find_lost_mass(misfit);
    return misfit;
  }

private:
  static constexpr Index screened_rows = 1500;
  static constexpr Index confirmed_rows = 25'000;
  static constexpr double least_share = 0.05; // Of the probability, misplaced or lost.
  static constexpr double least_tied_share = 0.15;

  const Team& team() const { return *data_.workers.team; }
  const Segments& sample() const { return halvings_ > 0 ? sample_ : data_.segments; }

  /// So that at least so many rows are left.
  int halvings_to(Index rows) const {
    return std::ilogb(max(1, static_cast<double>(data_.census.rows.informative()) / static_cast<double>(rows)));
  }

  /// The largest gap between the fitted and the observed distribution function, as a share of the rows that are not
  /// right-censored, and their effective number.
  struct Gap {
    double share;
    double rows;
  };

  /// Under the model, each row's P(F(Y) ≤ p | what was seen) has the mean P(F(Y) ≤ p | its window).
  Gap gap_of(Engine& engine) const {
    constexpr Index cuts = 11;
    std::array<double, cuts + 3> sums{}; // Then the weight of the rows, that of the events, and their squares.
    RowTails tails;
    engine.visit_predictors(phi_, [&](const Predictors& at) {
      const Tile& tile = at.tile();
      tails.assign(at, error_);
      std::array<Pack, cuts> below;
      below.fill(0.0);
      for (Index i = 0; i < tile.rows.padded; i += Pack::size) {
        const Pack lower = Pack::load(tails.lower.data() + i);
        const Pack rate = 1.0 / max(lower - Pack::load(tails.upper.data() + i), 1e-300);
        MLT_UNROLL(11)
        for (Index k = 0; k < cuts; ++k)
          below[k] = madd(min(max((lower - tail_at(k)) * rate, 0.0), 1.0), Pack::load(tile.weight.data() + i), below[k]);
      }
      for (Index k = 0; k < cuts; ++k) sums[k] += sum(below[k]);
      const double weight = total_of(tile.weight, tile.rows.padded);
      sums[cuts] += weight;
      if (tile.of_window || tile.kind == RowKind::lower_only) return;
      sums[cuts + 1] += weight;
      if (!data_.y.has_sampling_weights()) sums[cuts + 2] += weight;
      for (Index i = 0; i < tile.rows.count && data_.y.has_sampling_weights(); ++i)
        sums[cuts + 2] += tile.weight[i] * (tile.weight[i] / data_.y.frequency(tile.rows[i]));
    });
    team().sum(sums.data(), std::ssize(sums));
    double gap = 0;
    for (Index k = 0; k < cuts; ++k) gap = max(gap, abs(sums[k] - (1 - tail_at(k)) * sums[cuts]));
    const double events = sums[cuts + 1];
    return events > 0 ? Gap{gap / events, events * (events / sums[cuts + 2])} : Gap{0, 0};
  }

  static constexpr double tail_at(Index cut) { return static_cast<double>(cut + 1) / 12; }

  /// Chance is bounded by Kolmogorov's 5% point, which a fitted model passes far less often.
  double find_distance() const {
    const auto gap_in = [&](const Segments& segments) {
      Engine engine(design_, data_, segments);
      return gap_of(engine);
    };
    const auto exceeds = [](Gap gap, double share, double chance) {
      return gap.share > share && gap.share * std::sqrt(gap.rows) > chance;
    };
    Gap gap = halvings_ > 0 ? gap_in(sample_) : gap_of(engine_);
    if (halvings_ > 0 && exceeds(gap, 0.7 * least_share, 1)) {
      const int halvings = halvings_to(confirmed_rows);
      gap = halvings > 0 ? gap_in(thinned(data_.segments, halvings)) : gap_of(engine_);
    }
    return exceeds(gap, least_share, 1.36) ? min(gap.share, 1) : 0;
  }

  template <class Use>
  void for_each_exact(const Segments& segments, const Use& use) const {
    const Column& values = data_.y.columns().lower;
    for (const Segment& segment : segments)
      for (const Batch& batch : segment.batches)
        for (Index entry = batch.begin; batch.kind == RowKind::exact && entry < batch.begin + batch.count; ++entry)
          use(values[segment.row(entry)] + 0.0, data_.y.frequency(segment.row(entry)));
  }

  /// A heap fills its bucket of a hash table, and wins the vote of Boyer and Moore there.
  void find_ties(Misfit& misfit) const {
    constexpr unsigned bits = 7;
    const auto bucket_of = [](double y) { return (std::bit_cast<std::uint64_t>(y) * 0x9E3779B97F4A7C15U) >> (64 - bits); };
    std::array<double, std::size_t{1} << bits> weights{};
    for_each_exact(sample(), [&](double y, double weight) { weights[bucket_of(y)] += weight; });
    team().sum(weights.data(), std::ssize(weights));
    const auto fullest = static_cast<std::uint64_t>(std::max_element(weights.begin(), weights.end()) - weights.begin());
    if (!(weights[fullest] > 0.8 * least_tied_share * std::accumulate(weights.begin(), weights.end(), 0.0))) return;
    std::array<double, 2> vote{}; // The leading value, and its lead.
    const auto cast = [&](double y, double weight) {
      vote[1] += y == vote[0] ? weight : -weight;
      if (vote[1] < 0) vote = {y, -vote[1]};
    };
    for_each_exact(sample(), [&](double y, double weight) { cast(y, bucket_of(y) == fullest ? weight : 0); });
    const std::vector<double> votes = team().concatenate({vote[0], std::exchange(vote[1], 0)});
    for (std::size_t i = 0; i < votes.size(); i += 2) cast(votes[i], votes[i + 1]);
    std::array<double, 2> counts{}; // At that value, and in all.
    const int halvings = halvings_to(confirmed_rows);
    const Segments more = halvings > 0 ? thinned(data_.segments, halvings) : Segments();
    for_each_exact(halvings > 0 ? more : data_.segments, [&](double y, double weight) {
      counts = {counts[0] + (y == vote[0] ? weight : 0), counts[1] + weight};
    });
    team().sum(counts.data(), 2);
    if (counts[0] < max(10, least_tied_share * counts[1])) return;
    misfit.tied_share = counts[0] / counts[1];
    misfit.tied_value = vote[0];
  }

  /// The mean probability, over some rows, of lying fifty times the support's length beyond it. Only rows that are
  /// censored or truncated on a side let a fit put much there without a gap.
  void find_lost_mass(Misfit& misfit) const {
    const Recipe recipe = recipe_of(*design_.terms[0].basis);
    const RowCounts& rows = data_.census.rows;
    if (!recipe.is_convex() || recipe.is_automatic() || !recipe.support.lower || !recipe.support.upper) return;
    const Ruler ruler = recipe.spline ? recipe.spline->shape().ruler : Ruler::across(recipe.axis, {*recipe.support.lower, *recipe.support.upper});
    const Interval ends{ruler.position(*recipe.support.lower), ruler.position(*recipe.support.upper)};
    const double way = 50 * (ends.upper - ends.lower);
    const bool may_lose_below = rows.left_censored > 0 && !design_.space.is_discrete() && error_.quantile(0) == -infinity;
    if (may_lose_below && is_flat_somewhere(0))
      misfit.mass_below = mass_beyond(max(ruler.point(ends.lower - way), design_.space.start == -infinity ? -1e300 : design_.space.start + max(1e-300, -1e-15 * design_.space.start)), RowKind::upper_only);
    if (rows.right_censored > 0 && is_flat_somewhere(design_.terms[0].a.size - 2))
      misfit.mass_above = mass_beyond(min(ruler.point(ends.upper + way), 1e300), RowKind::lower_only);
  }

  /// Whether increment j of the baseline may be small at some covariates.
  bool is_flat_somewhere(Index j) const {
    return !design_.terms[0].is_plain() || (design_.terms.size() > 1 && design_.terms[1].role == Role::response) || phi_[j + 1] - phi_[j] < 0.05 || design_.layout.is_scaled;
  }

  double mass_beyond(double point, RowKind side) const {
    const auto tile = std::make_unique<Tile>();
    RowTails tails;
    std::array<double, 2> sums{}; // Of the masses, and of the weights.
    if (const std::vector<Index> rows = sample_rows(sample(), 64); !rows.empty()) {
      tile->kind = side;
      tile->rows.assign(rows);
      std::fill_n(tile->lower.data(), tile->rows.padded, point);
      TileMaker maker;
      maker.fill_lanes(design_, design_.layout, data_.x, *tile);
      Predictors at;
      at.assign(design_.layout, *tile, by_slot(design_.layout, phi_), design_.adds_offset());
      tails.assign(at, error_);
      IndexLane strata{};
      if (!design_.limits.strata.empty()) data_.x.find_levels(design_, 0, Strata(design_).product(), tile->rows, strata.data());
      for (Index i = 0; i < tile->rows.count; ++i) {
        const double mass = design_.limits.find(strata[i]) != nullptr ? 0 : tails.lower[i] - tails.upper[i];
        sums = {sums[0] + data_.y.weight(rows[i]) * mass, sums[1] + data_.y.weight(rows[i])};
      }
    }
    team().sum(sums.data(), 2);
    const double mass = sums[0] / sums[1];
    const RowCounts& rows = data_.census.rows;
    const double count = data_.y.has_sampling_weights() ? static_cast<double>(rows.informative()) : rows.weight;
    return mass > least_share && mass * count >= 5 ? min(mass, 1) : 0;
  }

  Engine& engine_;
  const Design& design_;
  const Dataset& data_;
  const Vector& phi_;
  const ErrorInterface& error_;
  int halvings_;
  Segments sample_;
};

/// A step function for each level is as free as a baseline can be.
inline Misfit find_misfit(Engine& engine, const Vector& phi) {
  const Design& design = engine.design();
  if (design.space.kind == SampleSpace::Kind::levels) return {};
  const auto error = design.shape == none ? implementation(design.error) : design.distribution().with_shape(phi[design.shape]);
  return MisfitSearch(engine, phi, *error).run();
}

} // namespace mlt::detail
