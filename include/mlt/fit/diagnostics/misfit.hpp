/// \file
/// Signs in the data that a fit misleads.
#pragma once

#include <mlt/design/origin.hpp>
#include <mlt/design/strata.hpp>
#include <mlt/design/ties.hpp>
#include <mlt/fit/diagnostics/gap.hpp>
#include <mlt/fit/state.hpp>

namespace mlt::detail {

/// A sign counts if it is large enough to matter, and too large to be chance. So a sound fit has none at any size. Each
/// is first sought in a sample of the rows, and costs more only if it shows there. The engine must outlive it.
class MisfitSearch {
public:
  /// `error` has its shape set.
  MisfitSearch(Engine& engine, const Estimates& estimates, const ErrorInterface& error)
      : engine_(engine), design_(engine.design()), data_(engine.data()), estimates_(estimates), phi_(estimates.phi),
        error_(error), is_thinned_(halvings_to(screened_rows) > 0), sample_(thinned_to(screened_rows)) {}

  Misfit run(double degrees_of_freedom) const {
    Misfit misfit;
    find_ties(least_tied_share, misfit);
    find_unobserved_mass(misfit);
    if (misfit.tied_share == 0 && !design_.has(&Traits::predicts_unobserved))
      misfit.distance = find_distance(degrees_of_freedom);
    if (misfit.distance > 0) find_ties(least_share, misfit); // Lighter ties may be its cause.
    find_lost_mass(misfit);
    return misfit;
  }

private:
  static constexpr Index screened_rows = 1000;
  static constexpr Index confirmed_rows = 16'000;
  static constexpr double least_share = 0.05; // Less misplaced or lost probability than this is not worth a note.
  static constexpr double least_tied_share = 0.12;

  const Segments& sample() const { return is_thinned_ ? sample_ : data_.segments; }

  /// How often the rows can be halved while at least `rows` are left. A single halving does not pay, since half the
  /// rows in fresh tiles cost more than all rows in the engine's own.
  int halvings_to(Index rows) const {
    const double surplus = static_cast<double>(data_.census.rows.informative()) / static_cast<double>(rows);
    return surplus < 4 ? 0 : std::ilogb(surplus);
  }

  /// Empty if all rows are needed.
  Segments thinned_to(Index rows) const {
    return halvings_to(rows) > 0 ? thinned(data_.segments, halvings_to(rows)) : Segments();
  }

  /// In so many rows, and in more if that is needed for so many events.
  Gap gap_in(Index rows, double events) const {
    const Index wanted = std::max(rows, static_cast<Index>(events / share_of_events(data_.census.rows)));
    if (halvings_to(wanted) == 0) return find_gap(engine_, estimates_, error_);
    const Segments more = wanted == screened_rows ? Segments() : thinned_to(wanted);
    Engine engine(design_, data_, wanted == screened_rows ? sample_ : more);
    return find_gap(engine, estimates_, error_);
  }

  /// Chance is bounded by Kolmogorov's 5% point, which a model that was fitted to the rows passes far less often. Many
  /// coefficients distort the residuals of a true model: with one for every two rows, by up to an eighth.
  double find_distance(double degrees_of_freedom) const {
    const double distortion = degrees_of_freedom / static_cast<double>(data_.census.rows.informative()) / 4;
    const double chance = estimates_.latent ? 1.63 : 1.36; // Drawn effects add noise, so they get the 1% point.
    Gap gap = gap_in(screened_rows, 100);
    if (is_thinned_ && !gap.exceeds(2 * least_share, 5))
      gap = gap.exceeds(0.7 * least_share, 1.3) ? gap_in(confirmed_rows, 8000) : Gap{};
    return gap.exceeds(least_share + distortion, chance) ? min(gap.share, 1) : 0;
  }

  void find_ties(double share, Misfit& misfit) const {
    if (design_.space.is_discrete() || data_.census.rows.exact == 0) return;
    const std::optional<double> value = find_heap(data_, sample(), 0.6 * share);
    if (!value) return;
    const Segments more = thinned_to(confirmed_rows);
    const auto [tied, all] = count_ties(data_, halvings_to(confirmed_rows) > 0 ? more : data_.segments, *value);
    if (tied < 10 || tied - std::sqrt(tied) < share * all) return;
    misfit.tied_share = tied / all;
    misfit.tied_value = *value;
  }

  /// Lost mass lies fifty times the support's length beyond it. Only rows that are censored on a side let a fit put
  /// much there without a gap.
  void find_lost_mass(Misfit& misfit) const {
    const Recipe recipe = recipe_of(*design_.terms[0].basis);
    const auto& [lower, upper] = recipe.support;
    if (!lower || !upper || recipe.is_automatic()) return;
    const Ruler ruler =
        recipe.spline ? recipe.spline->shape().ruler : Ruler::across(recipe.shifted_axis(), {*lower, *upper});
    const double way = 50 * (ruler.position(*upper) - ruler.position(*lower));
    const double start = design_.space.start;
    const double least = start == -infinity ? -1e300 : start + max(1e-300, -1e-15 * start);
    const RowCounts& rows = data_.census.rows;
    if (rows.left_censored > 0 && !design_.space.is_discrete() && may_be_flat(0))
      misfit.mass_below = mass_beyond(max(ruler.point(ruler.position(*lower) - way), least), RowKind::upper_only);
    if (rows.right_censored > 0 && !design_.has(&Traits::has_mass_at_infinity) &&
        may_be_flat(design_.terms[0].a.size - 2))
      misfit.mass_above = mass_beyond(min(ruler.point(ruler.position(*upper) + way), 1e300), RowKind::lower_only);
  }

  /// If nearly every row enters late, a flexible baseline can put any probability before observation starts. That
  /// counts if the fit puts most of it there, or if the start is late enough to matter: if the data's mean hazard,
  /// acting from time 0, would have added up to 5% by then. Where the origin has moved, only the former can happen.
  void find_unobserved_mass(Misfit& misfit) const {
    if (!recipe_of(*design_.terms[0].basis).is_convex()) return;
    const bool is_moved = design_.space.starts_at_entry;
    const double entry = is_moved ? early_time(design_, data_) : start_of_observation(data_);
    if (!std::isfinite(entry)) return;
    const double mass = mass_beyond(entry, RowKind::upper_only);
    const bool is_time = design_.space.start == 0 || design_.error.quantile(0) > -infinity;
    const bool matters = !is_moved && is_time && entry * mean_hazard() > least_share;
    if (mass > 0.5 || matters) misfit.mass_unobserved = max(mass, least_share), misfit.first_entry = entry;
  }

  /// Events per time at risk.
  double mean_hazard() const {
    std::array<double, 2> sums{};
    for (const Segment& segment : sample()) {
      for (Index i = 0; i < segment.informative; ++i) {
        const Index row = segment.row(i);
        const Interval ends = data_.y.points(row, false);
        sums[0] += ends.upper < infinity ? data_.y.weight(row) : 0;
        sums[1] += data_.y.weight(row) * (max(ends.lower, 0) - max(data_.y.points(row, true).lower, 0));
      }
    }
    data_.workers.communicator->sum(sums.data(), 2);
    return sums[0] / sums[1];
  }

  /// Whether increment j of the baseline may be small at some covariates.
  bool may_be_flat(Index j) const {
    const bool is_alone = design_.terms.size() == 1 || design_.terms[1].role != Role::response;
    return !is_alone || !design_.terms[0].is_plain() || design_.layout.nonlinearity != nullptr ||
           phi_[j + 1] - phi_[j] < 0.05;
  }

  /// The mean probability on one side of a point, over some rows, if it counts. Strata at a limit have their own note.
  double mass_beyond(double point, RowKind side) const {
    std::array<double, 2> sums{}; // The weighted masses, and the weights.
    if (const std::vector<Index> rows = sample_rows(sample(), 64); !rows.empty()) {
      const auto tile = std::make_unique<Tile>();
      tile->kind = side;
      tile->rows.assign(rows);
      std::fill_n(tile->lower.data(), tile->rows.padded, point);
      TileMaker maker;
      maker.fill_lanes(design_, design_.layout, data_.x, *tile);
      Predictors at;
      at.assign(design_.layout, *tile, by_slot(design_.layout, phi_), design_.adds_offset());
      RowTails tails(design_);
      tails.assign(at);
      IndexLane strata{};
      if (!design_.limits.strata.empty())
        data_.x.find_levels(design_, 0, Strata(design_).product(), tile->rows, strata.data());
      for (Index i = 0; i < tile->rows.count; ++i) {
        const double mass = design_.limits.find(strata[i]) != nullptr ? 0 : tails.lower[i] - tails.upper[i];
        sums = {sums[0] + data_.y.weight(rows[i]) * mass, sums[1] + data_.y.weight(rows[i])};
      }
    }
    data_.workers.communicator->sum(sums.data(), 2);
    const double mass = sums[0] / sums[1];
    return mass > least_share && mass * response_variable(data_).observations() >= 5 ? min(mass, 1) : 0;
  }

  Engine& engine_;
  const Design& design_;
  const Dataset& data_;
  const Estimates& estimates_;
  const Vector& phi_;
  const ErrorInterface& error_;
  bool is_thinned_;
  Segments sample_;
};

/// A step function for each level is as free as a baseline can be.
inline Misfit find_misfit(Engine& engine, const Estimates& estimates, double degrees_of_freedom) {
  const Design& design = engine.design();
  if (design.space.kind == SampleSpace::Kind::levels) return {};
  return MisfitSearch(engine, estimates, *design.error_at(estimates.phi)).run(degrees_of_freedom);
}

} // namespace mlt::detail
