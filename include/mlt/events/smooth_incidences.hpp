/// \file
/// Cumulative incidences of smooth hazards, by quadrature.
#pragma once

#include <mlt/distribution/transformation.hpp>
#include <mlt/events/incidences.hpp>

#include <boost/math/quadrature/gauss.hpp>

namespace mlt::detail {

/// Iₖ(t) = ∫ fₖ Πⱼ Sⱼ over the other causes j. Time is cut at quantiles of every cause and at the joints of its basis,
/// and each piece takes Gauss's rule in log t, where a hazard that is infinite at 0 is smooth. The causes then share
/// exactly what the overall survival loses in the piece, so all add up to 1.
class SmoothIncidences final : public Incidences {
public:
  explicit SmoothIncidences(std::vector<Distribution> distributions) : Incidences(std::move(distributions)) {
    for (const Distribution& d : causes) start_ = max(start_, transformation_of(d).space().start), add_cuts(d);
    std::erase_if(cuts_, [&](double cut) { return !(cut > start_ && cut < latest); });
    sort_distinct(cuts_);
    if (start_ > -infinity && !cuts_.empty())
      if (const double first = start_ + max(1e-14 * (cuts_[0] - start_), -1e-14 * start_);
          first > start_ && first < cuts_[0])
        cuts_.insert(cuts_.begin(), first);
    for (Index i = 0; i < std::ssize(cuts_); ++i) totals_.push_back(totals_from(i, cuts_[i]));
  }

  double survival(double time) const override {
    double logarithm = 0;
    for (const Distribution& d : causes) logarithm += d.log_survival(time);
    return exp(logarithm);
  }

  double restricted_mean(double horizon) const override {
    const double first = cuts_.empty() ? horizon : min(cuts_[0], horizon);
    double total = first - (*this)(incidence_sum(count(), none, first, true));
    for_each_node_to(horizon, [&](double time, double width) { total += width * survival(min(time, latest)); });
    return min(total, horizon);
  }

  double operator()(const IncidenceSum& sum) const override {
    const Totals totals = totals_from(cuts_to(sum.time), min(sum.time, latest));
    double total = 0;
    for (Index k = 0; k < count(); ++k) {
      if (sum.weights[k] == 0) continue;
      if (sum.is_time_lost && has_heavy_lower_tail(k)) return infinity;
      total += sum.weights[k] * (sum.is_time_lost ? totals.lost : totals.incidence)[k];
    }
    return total;
  }

  /// A cause's own density is integrated by parts, so that only survivor functions are left.
  void differentiate(const IncidenceSum& sum, Sensitivity add) const override {
    const double end = min(sum.time, latest);
    Point at(count());
    for_each_node_to(end, [&](double time, double width) {
      at.assign(causes, time);
      for (Index j = 0; j < count(); ++j) {
        double factor = sum.is_time_lost ? -sum.weights[j] * at.others(j, j) : 0;
        for (Index k = 0; k < count(); ++k)
          if (k != j) factor += (sum.weights[k] - sum.weights[j]) * sum.gain(time) * at.density[k] * at.others(j, k);
        add(j, time, factor * width);
      }
    });
    at.assign(causes, end);
    for (Index j = 0; j < count() && !sum.is_time_lost; ++j) add(j, end, -sum.weights[j] * at.others(j, j));
  }

  /// The first of independent times.
  std::pair<double, Index> draw(FunctionRef<double()> uniform) const override {
    std::pair first{infinity, none};
    for (Index k = 0; k < count(); ++k) first = std::min(first, {causes[k].quantile(uniform()), k});
    return first;
  }

private:
  static constexpr double latest = 1e300; // Probability at ∞ belongs to no cause.

  struct Totals {
    Vector incidence;
    Vector lost;
  };

  struct Point {
    Vector survival;
    Vector density;

    explicit Point(Index count) : survival(count), density(count) {}

    void assign(const std::vector<Distribution>& all, double time) {
      for (Index k = 0; k < survival.size(); ++k)
        survival[k] = all[k].survival(time), density[k] = all[k].density(time);
    }

    /// The product of the survivor functions but two.
    double others(Index a, Index b) const {
      double product = 1;
      for (Index j = 0; j < survival.size(); ++j) product *= j == a || j == b ? 1 : survival[j];
      return product;
    }
  };

  void add_cuts(const Distribution& d) {
    const double reached = d.cdf(latest);
    cuts_.push_back(d.quantile(0));
    for (int half = -56; half <= 56; half += half < -8 || half >= 8 ? 4 : 1)
      cuts_.push_back(d.quantile(reached * expit(half / 2.0)));
    const Interval range = transformation_of(d).reach();
    for (int i = 0; i <= 16; ++i) cuts_.push_back(std::lerp(range.lower, range.upper, i / 16.0));
    for (const DesignTerm& term : transformation_of(d).design().terms)
      if (term.basis) std::ranges::copy(recipe_of(*term.basis).joints(), std::back_inserter(cuts_));
  }

  /// The cuts end too early to see that.
  bool has_heavy_lower_tail(Index k) const {
    return start_ == -infinity && !cuts_.empty() && causes[k].restricted_mean(cuts_[cuts_.size() / 2]) == -infinity;
  }

  Index cuts_to(double time) const { return std::ranges::upper_bound(cuts_, time) - cuts_.begin(); }

  /// Calls `use(time, width)`.
  void for_each_node(Interval piece, FunctionRef<void(double, double)> use) const {
    using Rule = boost::math::quadrature::gauss<double, 10, Policy>;
    const bool is_logarithmic = start_ > -infinity;
    if (is_logarithmic) piece = {log(piece.lower - start_), log(piece.upper - start_)};
    const int parts = is_logarithmic ? static_cast<int>(min(piece.upper - piece.lower, 40)) + 1 : 1;
    const double radius = (piece.upper - piece.lower) / (2 * parts);
    for (int part = 0; part < parts && radius > 0; ++part) {
      for (std::size_t i = 0; i < 2 * Rule::abscissa().size(); ++i) {
        const double point = piece.lower + radius * (2 * part + 1 + (i % 2 == 0 ? -1 : 1) * Rule::abscissa()[i / 2]);
        const double width = radius * Rule::weights()[i / 2];
        is_logarithmic ? use(start_ + exp(point), width * exp(point)) : use(point, width);
      }
    }
  }

  /// Visits the nodes from the first cut up to `end`.
  void for_each_node_to(double end, FunctionRef<void(double, double)> use) const {
    const Index passed = cuts_to(end);
    for (Index i = 0; i < passed; ++i) for_each_node({cuts_[i], i + 1 < passed ? cuts_[i + 1] : end}, use);
  }

  /// At a time that follows so many cuts. Before the first there is next to no probability, or some at the very start.
  Totals totals_from(Index passed, double time) const {
    const double from = passed > 0 ? cuts_[passed - 1] : -infinity;
    Totals piece{filled(count()), filled(count())};
    Point at(count());
    if (passed > 0)
      for_each_node({from, time}, [&](double earlier, double width) {
        at.assign(causes, earlier);
        for (Index k = 0; k < count(); ++k) {
          const double mass = width * at.density[k] * at.others(k, k);
          piece.incidence[k] += mass, piece.lost[k] += mass * (time - earlier);
        }
      });
    const auto total = [&] { return std::accumulate(piece.incidence.begin(), piece.incidence.end(), 0.0); };
    const bool is_seen = total() > 0 && total() < infinity;
    double log_kept = 0;
    for (Index k = 0; k < count() && survival(from) > 0; ++k) {
      const double own = causes[k].log_survival(time) - causes[k].log_survival(from);
      log_kept += own;
      if (is_seen) continue;
      piece.incidence[k] = -expm1(own);
      piece.lost[k] = piece.incidence[k] > 1e-9 && time > start_ ? piece.incidence[k] * (time - max(from, start_)) : 0;
    }
    const double share = total() > 0 && log_kept < 0 ? -survival(from) * expm1(log_kept) / total() : 0;
    Totals result = passed > 0 ? totals_[passed - 1] : Totals{filled(count()), filled(count())};
    if (passed > 0) result.lost += (time - from) * result.incidence;
    if (share > 0) {
      result.incidence += share * piece.incidence;
      result.lost += share * piece.lost;
    }
    return result;
  }

  double start_ = -infinity;
  std::vector<double> cuts_;
  std::vector<Totals> totals_; // At the cuts.
};

} // namespace mlt::detail
