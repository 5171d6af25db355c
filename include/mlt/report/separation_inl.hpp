/// \file
/// The definitions for `separation.hpp`.
#pragma once

#include <mlt/core/quadrature.hpp>
#include <mlt/distribution/transformation.hpp>
#include <mlt/report/separation.hpp>

namespace mlt {

namespace detail {

/// Two distributions, which must outlive it. Beyond ±`remote` lies only the mass of a flat tail at infinity.
class DistributionPair {
public:
  DistributionPair(const Distribution& a, const Distribution& b) : a_(&a), b_(&b) {
    if (!a.is_monotone() || !b.is_monotone())
      refuse<NotMonotone>({"h decreases in one of the two distributions, so they cannot be compared"});
    const std::vector<std::string>& labels = transformation_of(a).space().labels.labels();
    if (labels != transformation_of(b).space().labels.labels())
      refuse({"the two distributions have different levels, so they cannot be compared"});
  }

  double roc(double p) const {
    check_probability("grid", p);
    if (p == 1) return 1;
    const double y = a_->upper_quantile(p);
    const bool is_end = y == transformation_of(*a_).space().start || std::isinf(y);
    if (!a_->is_discrete() && !is_end) return b_->survival(y);
    const Interval around =
        std::isinf(y) ? (y > 0 ? Interval{remote, y} : Interval{y, -remote}) : Interval{SampleSpace::just_below(y), y};
    const double from = a_->survival(around.upper);
    const double mass = a_->survival(around.lower) - from;
    return std::lerp(b_->survival(around.upper), b_->survival(around.lower),
                     mass > 0 ? std::clamp((p - from) / mass, 0.0, 1.0) : 0);
  }

  /// Cell by cell, since the curve is nearly straight in each.
  double area_under_roc() const {
    double area = 0;
    for_each_cell([&](Interval cell) {
      const Interval p{a_->survival(cell.upper), a_->survival(cell.lower)};
      const Interval heights{b_->survival(cell.upper), b_->survival(cell.lower)};
      const bool is_straight = (p.upper - p.lower) * (heights.upper - heights.lower) < 1e-13 || is_single(cell);
      area += is_straight ? (p.upper - p.lower) * (heights.lower + heights.upper) / 2
                          : integrate([&](double q) { return roc(q); }, p, 0, 1e-11).value;
    });
    return std::clamp(area, 0.0, 1.0);
  }

  /// Between two crossings of the densities, the lesser one's integral is a difference of its CDF.
  double overlap() const {
    if (a_->is_discrete() != b_->is_discrete())
      refuse({"one distribution has a density and the other has masses, so they have no overlap to measure"});
    const auto lesser = [&](double lower, double upper) {
      return min(a_->cdf(upper) - a_->cdf(lower), b_->cdf(upper) - b_->cdf(lower));
    };
    const auto a_leads = [&](double y) {
      y = a_->is_discrete() ? std::floor(y) : y;
      return a_->log_density(y) > b_->log_density(y);
    };
    double total = 0;
    for_each_cell([&](Interval cell) {
      Interval crossing = cell;
      if (!is_single(cell) && a_leads(cell.lower) != a_leads(cell.upper))
        for (int i = 0; i < 60; ++i) {
          const double middle = crossing.lower / 2 + crossing.upper / 2;
          (a_leads(middle) == a_leads(cell.lower) ? crossing.lower : crossing.upper) = middle;
        }
      total += lesser(cell.lower, crossing.lower) + lesser(crossing.lower, cell.upper);
    });
    return std::clamp(total, 0.0, 1.0);
  }

private:
  static constexpr double remote = 1e200;

  /// Whether a cell holds one value alone.
  bool is_single(Interval cell) const {
    return std::isinf(cell.lower) || std::isinf(cell.upper) || cell.lower == SampleSpace::just_below(cell.upper);
  }

  /// Each value with mass has a cell of its own, but for counts beyond the first 100,000. The other cuts are quantiles.
  static void add_cuts(const Distribution& d, std::vector<double>& cuts) {
    const SampleSpace& space = transformation_of(d).space();
    const auto isolate = [&](double y) { cuts.insert(cuts.end(), {SampleSpace::just_below(y), y}); };
    for (int k = 0; k <= 120; ++k) {
      const double tail = 1 / (1 + exp(k / 4.0));
      cuts.insert(cuts.end(), {d.quantile(tail), d.upper_quantile(tail)});
    }
    if (space.start > -infinity) isolate(space.start);
    for (const double level : space.values) isolate(level);
    if (space.kind != SampleSpace::Kind::counts) return;
    const double first = min(d.quantile(1e-13), 1e15);
    for (double y = first, last = min(d.upper_quantile(1e-13), first + 1e5); y <= last; ++y) isolate(y);
  }

  template <class Use>
  void for_each_cell(const Use& use) const {
    std::vector<double> cuts{-remote, remote};
    add_cuts(*a_, cuts);
    add_cuts(*b_, cuts);
    std::erase_if(cuts, [](double y) { return abs(y) > remote; });
    cuts.insert(cuts.end(), {-infinity, infinity});
    sort_distinct(cuts);
    for (std::size_t k = 1; k < cuts.size(); ++k) use(Interval{cuts[k - 1], cuts[k]});
  }

  const Distribution* a_;
  const Distribution* b_;
};

} // namespace detail

MLT_INLINE double probabilistic_index(const Distribution& a, const Distribution& b) {
  return detail::DistributionPair(a, b).area_under_roc();
}

MLT_INLINE Vector roc_curve(const Distribution& a, const Distribution& b, const Column& grid) {
  if (grid.is_categorical()) detail::refuse({"the 'grid' takes probabilities, not labels"});
  const detail::DistributionPair pair(a, b);
  Vector result(grid.size());
  for (Index k = 0; k < grid.size(); ++k) result[k] = pair.roc(grid[k]);
  return result;
}

MLT_INLINE double overlap(const Distribution& a, const Distribution& b) {
  return detail::DistributionPair(a, b).overlap();
}

} // namespace mlt
