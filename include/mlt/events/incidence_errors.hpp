/// \file
/// The delta method for sums of incidences.
#pragma once

#include <mlt/events/across_causes.hpp>
#include <mlt/events/event_distribution.hpp>
#include <mlt/events/incidences.hpp>
#include <mlt/fit/covariance/survival_gradients.hpp>
#include <mlt/inference/intervals/make_curve.hpp>

namespace mlt::detail {

/// At one row of covariates. The record must outlive it.
class IncidenceErrors {
public:
  IncidenceErrors(const CompetingRecord& record, EventDistribution distribution, const Row& row)
      : record_(record), distribution_(std::move(distribution)) {
    for (const Fit& own : record_.fits) {
      state_of(own).inverse();
      cases_.push_back(case_of(parameters_of(own), row));
      wholes_.push_back(distribution_at(own, cases_.back(), -1, Extrapolation::refuse));
    }
  }

  /// The incidence of one cause or with `none` of all, or the time that is lost so.
  Curve curve(Index cause, bool is_time_lost, const Column& grid, double level) const {
    return tabulate(cause, is_time_lost, grid, level, [&](double /*time*/, double lost) {
      return Bounded{lost, {lost, is_time_lost ? infinity : 1 - lost}};
    });
  }

  /// What all causes leave: the survivor function, or the restricted mean.
  Curve curve_of_rest(bool is_mean, const Column& grid, double level) const {
    const bool is_positive = std::ranges::all_of(incidences_of(distribution_).causes,
                                                 [](const Distribution& d) { return d.quantile(0) >= 0; });
    return tabulate(none, is_mean, grid, level, [&](double time, double lost) {
      const double left = is_mean ? distribution_.restricted_mean(time) : distribution_.survival(time);
      return Bounded{left, {is_mean && !is_positive ? infinity : max(left, 0), lost}};
    });
  }

private:
  struct Bounded {
    double value;
    std::array<double, 2> room;
  };

  /// `of(time, sum)` gives the estimate from the sum of the incidences or of the times lost.
  Curve tabulate(Index cause, bool is_time_lost, const Column& grid, double level,
                 FunctionRef<Bounded(double, double)> of) const {
    if (grid.is_categorical()) refuse({"the 'grid' takes times, not labels"});
    const Vector blank(grid.size());
    Curve result{to_vector(grid), blank, blank, blank, {}, Reference().critical_value(level), blank};
    for (Index i = 0; i < grid.size(); ++i) {
      const IncidenceSum sum = incidence_sum(std::ssize(record_.causes), cause, grid[i], is_time_lost);
      const auto [value, room] = of(grid[i], min(incidences_of(distribution_)(sum), is_time_lost ? infinity : 1));
      const double error = result.standard_error[i] = std::isfinite(value) ? standard_error(sum) : infinity;
      const bool is_at_top = room[1] <= 1e-14 * value && error < infinity; // The room above is only rounding error.
      const Interval limits = limits_within(value, room, is_at_top ? 0 : result.critical_value * error);
      result.estimate[i] = value, result.lower[i] = limits.lower, result.upper[i] = limits.upper;
      result.determined.push_back(error < infinity);
    }
    return result;
  }

  double standard_error(const IncidenceSum& sum) const {
    return AcrossCauses(record_, gradients(sum)).standard_error(false).value_or(infinity);
  }

  /// Given survival to the entry, each survivor function is a ratio.
  std::vector<Vector> gradients(const IncidenceSum& sum) const {
    std::vector<SurvivalGradients> sums;
    std::vector<double> at_entry;
    std::vector<double> by_entry(wholes_.size());
    for (std::size_t k = 0; k < wholes_.size(); ++k) {
      sums.emplace_back(parameters_of(record_.fits[k]), 1);
      at_entry.push_back(is_late(k) ? wholes_[k].survival(record_.entry) : 1);
    }
    incidences_of(distribution_).differentiate(sum, [&](Index k, double time, double factor) {
      if (factor == 0 || (is_late(k) && time <= record_.entry)) return;
      sums[k].add(0, factor / at_entry[k], cases_[k], wholes_[k], time);
      if (is_late(k)) by_entry[k] -= factor / at_entry[k] * (wholes_[k].survival(time) / at_entry[k]);
    });
    std::vector<Vector> result;
    for (std::size_t k = 0; k < wholes_.size(); ++k) {
      if (is_late(k)) sums[k].add(0, by_entry[k], cases_[k], wholes_[k], record_.entry);
      result.push_back(sums[k].finish().front());
    }
    return result;
  }

  bool is_late(std::size_t k) const { return record_.entry > transformation_of(wholes_[k]).space().start; }

  const CompetingRecord& record_;
  EventDistribution distribution_;
  std::vector<Case> cases_;
  std::vector<Distribution> wholes_; // Without the entry.
};

} // namespace mlt::detail
