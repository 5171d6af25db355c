/// \file
/// The delta method for sums of incidences.
#pragma once

#include <mlt/events/across_causes.hpp>
#include <mlt/events/event_distribution.hpp>
#include <mlt/events/incidences.hpp>
#include <mlt/fit/survival_gradients.hpp>
#include <mlt/inference/make_curve.hpp>

namespace mlt::detail {

/// At one row of covariates. The record must outlive it.
class IncidenceErrors {
public:
  IncidenceErrors(const CompetingRecord& record, EventDistribution law, const Row& row)
      : record_(record), law_(std::move(law)) {
    for (const Fit& own : record_.fits) {
      state_of(own).inverse();
      cases_.push_back(case_of(*parameters_of(own).design, row));
      wholes_.push_back(distribution_at(own, cases_.back(), -1, Extrapolation::refuse));
    }
  }

  /// For one cause, or with `none` for all. Probabilities take the logit, and lost time the logarithm.
  Curve curve(Index cause, bool is_time_lost, const Column& grid, double level) const {
    if (grid.is_categorical()) refuse({"the 'grid' takes times, not labels"});
    const Vector blank(grid.size());
    Curve result{to_vector(grid), blank, blank, blank, {}, Reference().critical_value(level), blank};
    for (Index i = 0; i < grid.size(); ++i) {
      const IncidenceSum sum = incidence_sum(std::ssize(record_.causes), cause, grid[i], is_time_lost);
      const double value = result.estimate[i] = min(incidences_of(law_)(sum), is_time_lost ? infinity : 1);
      const double error = result.standard_error[i] = value < infinity ? standard_error(sum) : infinity;
      const double size = is_time_lost ? value : value * (1 - value);
      const double way = error == infinity ? infinity : size > 1e-14 * value ? result.critical_value * error / size : 0;
      const auto moved = [&](double by) {
        if (std::isinf(by)) return by < 0 ? 0 : is_time_lost ? infinity : 1;
        return is_time_lost ? value * exp(by) : expit(log(value / (1 - value)) + by);
      };
      result.lower[i] = min(moved(-way), value), result.upper[i] = max(moved(way), value);
      result.determined.push_back(error < infinity);
    }
    return result;
  }

private:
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
    incidences_of(law_).differentiate(sum, [&](Index k, double time, double factor) {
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
  EventDistribution law_;
  std::vector<Case> cases_;
  std::vector<Distribution> wholes_; // Without the entry.
};

} // namespace mlt::detail
