/// \file
/// How far the fitted distribution function is from the observed one, in one light pass.
#pragma once

#include <mlt/likelihood/engine.hpp>
#include <mlt/likelihood/row_tails.hpp>

namespace mlt::detail {

struct Gap {
  double share = 0; ///< The largest, as a share of the rows that are not right-censored.
  double rows = 0;  ///< The effective number of those rows.

  /// `chance` is on the scale of Kolmogorov's statistic.
  bool exceeds(double least_share, double chance) const {
    return share > least_share && share * std::sqrt(rows) > chance;
  }
};

/// The share of the rows that are not right-censored. It is never 0.
inline double share_of_events(const RowCounts& rows) {
  return static_cast<double>(std::max<Index>(rows.informative() - rows.right_censored, 1)) /
         static_cast<double>(rows.informative());
}

/// Under the model, each row's P(F(Y) ≤ p | what was seen) has the mean P(F(Y) ≤ p | its truncation interval). This
/// sums the difference over tiles, for several p. The error distribution has its shape set, and must outlive it.
class GapSums {
public:
  GapSums(const Design& design, const ErrorInterface& error, const RowCounts& rows)
      : tails_(design), is_wrapped_(design.has(&Traits::wraps_rows)),
        is_inspected_(rows.left_censored + rows.right_censored == rows.informative() && rows.truncated == 0) {
    const double reach = rows.truncated > 0 ? 1 : min(2 * share_of_events(rows), 1); // Rare events all come early.
    for (Index k = 0; k < cuts; ++k) {
      tails_at_[k] = 1 - reach * static_cast<double>(k + 1) / (cuts + 1);
      edges_[k] = error.upper_quantile(tails_at_[k]);
    }
  }

  void add(const Predictors& at, const Observations& y) {
    const Tile& tile = at.tile();
    const bool is_plain = tile.kind == RowKind::exact && !is_wrapped_; // Then h itself can be compared.
    if (!is_plain) tails_.assign(at);
    if (is_plain) {
      add_shares(tile, [&]<class P>(Index i) {
        return [&, z = P::load(at.z().data() + i)](Index k) { return (z <= edges_[k]) & 1.0; };
      });
    } else if (is_inspected_) {
      const bool has_failed = tile.kind == RowKind::upper_only;
      add_shares(tile, [&]<class P>(Index i) {
        const P tail = P::load((has_failed ? tails_.upper : tails_.lower).data() + i);
        return
            [&, tail, residual = has_failed ? tail : tail - 1.0](Index k) { return (tails_at_[k] <= tail) & residual; };
      });
    } else {
      add_shares(tile, [&]<class P>(Index i) {
        const P lower = P::load(tails_.lower.data() + i);
        const P rate = 1.0 / max(lower - P::load(tails_.upper.data() + i), 1e-300);
        return [&, lower, rate](Index k) { return min(max((lower - tails_at_[k]) * rate, 0.0), 1.0); };
      });
    }
    const double weight = total_of(tile.weight, tile.rows.padded);
    for (Index k = 0; k < cuts && !is_inspected_; ++k) sums_[k] -= (1 - tails_at_[k]) * weight;
    if (tile.of_truncation || tile.kind == RowKind::lower_only) return;
    sums_[cuts] += weight;
    if (!tile.is_weighted) sums_[cuts + 1] += weight;
    for (Index i = 0; i < tile.rows.count && tile.is_weighted; ++i)
      sums_[cuts + 1] += tile.weight[i] * (tile.weight[i] / y.frequency(tile.rows[i]));
  }

  Gap finish(const Communicator& communicator) {
    communicator.sum(sums_.data(), std::ssize(sums_));
    double gap = 0;
    for (Index k = 0; k < cuts; ++k) gap = max(gap, abs(sums_[k]));
    const double events = sums_[cuts];
    const double worth = is_inspected_ ? events / 2 : events; // An error shows only in the rows that were seen there.
    return events > 0 ? Gap{gap / worth, worth * (events / sums_[cuts + 1])} : Gap{};
  }

private:
  static constexpr Index cuts = 11;

  /// `shares_of.operator()<P>(i)(k)` is what each row in register i adds at cut k.
  template <class Shares>
  MLT_FLATTEN void add_shares(const Tile& tile, const Shares& shares_of) {
    in_registers([&]<class P>() {
      std::array<P, cuts> below;
      below.fill(0.0);
      for (Index i = 0; i < tile.rows.padded; i += P::size) {
        const auto share = shares_of.template operator()<P>(i);
        MLT_UNROLL(11)
        for (Index k = 0; k < cuts; ++k) below[k] = madd(share(k), P::load(tile.weight.data() + i), below[k]);
      }
      for (Index k = 0; k < cuts; ++k) sums_[k] += sum(below[k]);
    });
  }

  RowTails tails_;
  bool is_wrapped_;
  // Whether each row was looked at just once. Such rows hardly show where Y lies, but they do show whether it is below
  // their limit, so their residuals are summed instead.
  bool is_inspected_;
  std::array<double, cuts> tails_at_{}; // 1 − p
  std::array<double, cuts> edges_{};    // The values of h at the cuts.
  std::array<double, cuts + 2> sums_{}; // For each cut, then the weight of the events, and the sum of its squares.
};

inline Gap find_gap(Engine& engine, const Estimates& estimates, const ErrorInterface& error) {
  const Design& design = engine.design();
  GapSums sums(design, error, engine.data().census.rows);
  Predictors moved;
  engine.visit_predictors(estimates.phi, [&](const Predictors& at) {
    if (!estimates.latent) return sums.add(at, engine.data().y);
    moved = at;
    for (const auto& component : design.components)
      component->add_latent_draws(design, engine.data(), estimates, moved);
    sums.add(moved, engine.data().y);
  });
  return sums.finish(*engine.data().workers.communicator);
}

} // namespace mlt::detail
