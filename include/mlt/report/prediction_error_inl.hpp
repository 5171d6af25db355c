/// \file
/// The definitions for `prediction_error.hpp`.
#pragma once

#include <mlt/design/model_data.hpp>
#include <mlt/distribution/case.hpp>
#include <mlt/distribution/parameters.hpp>
#include <mlt/report/prediction_error.hpp>
#include <mlt/report/spells.hpp>

namespace mlt {

namespace detail {

/// A row whose state at some time is known.
struct Outcome {
  double predicted; ///< The log odds of Y ≤ t, which keep their order where the probability rounds to 1.
  double share;     ///< The row's share of the population. The shares of all such rows sum to 1.
  bool has_ended;
};

/// An event has its part of the Kaplan-Meier curve's step, and the rows still at risk share what is left. Without
/// delayed entry, that is the inverse probability of not being censored.
class Outcomes {
public:
  Outcomes(const ConditionalDistribution& model, const Response& y, const char* method)
      : model_(as_observed(parameters_of(model))), spells_(y, method, parameters_of(model).design->space.labels),
        order_(spells_.all()), table_(spells_.all(), order_), method_(method) {
    spells_.require_events_or_censoring();
    for (std::size_t t = 0; t < order_.times.size(); ++t)
      survival_.push_back(survival_.back() * (1 - table_.events[t] / table_.at_risk[t]));
    for (const Spell& spell : spells_.all()) start_ = min(start_, spell.entry);
    if (const auto spent = std::ranges::find(survival_, 0.0); spent < survival_.end() - 1)
      refuse<Undetermined>({method, " is not determined: the risk set runs empty at ",
                            order_.times[spent - survival_.begin() - 1],
                            ", before later rows enter. Truncate all rows at a later time"});
  }

  /// `score(t, outcomes)` at each t. The predictions are made for a few times at once, which bounds their memory.
  Vector over(const Column& grid, const Covariates& x, const PredictOptions& options,
              FunctionRef<double(double, std::vector<Outcome>&)> score) const {
    if (grid.is_categorical())
      refuse({"the 'grid' holds labels: give the index of each level instead, counting from 0"});
    const Observations& y = spells_.y();
    const Index width = std::max<Index>(8, (Index{1} << 22) / y.size());
    Vector scores(grid.size());
    for (Index first = 0; first < grid.size(); first += width) {
      Matrix predicted(y.size(), std::min(width, grid.size() - first));
      const auto counts = [&](Index row) { return y.counts(row); };
      for_each_case(parameters_of(model_), x, y.size(), options.threads, counts, [&](Index row, const Case& one) {
        Distribution d = distribution_at(model_, one, row, options.extrapolation);
        if (start_ > -infinity) d = d.given_survival_to(start_);
        for (Index k = 0; k < predicted.cols(); ++k) predicted(row, k) = d.log_odds(grid[first + k]);
      });
      parallel_for(predicted.cols(), options.threads, [&](Index k, Index /*worker*/) {
        std::vector<Outcome> outcomes = at(grid[first + k], &predicted(0, k));
        scores[first + k] = score(grid[first + k], outcomes);
      });
    }
    return scores;
  }

private:
  /// Times that differ from `nominal` only by rounding error count as that time.
  std::vector<Outcome> at(double nominal, const double* predicted) const {
    const double time = nominal + tie_tolerance(nominal, order_.range);
    const double left = survival_[count_up_to(order_.times.data(), std::ssize(order_.times), time)];
    const auto outlasts = [&](const Spell& spell) { return spell.entry <= max(time, start_) && spell.exit > time; };
    // At the end of follow-up, those censored just then are all that is left to stand for the survivors.
    const bool is_last = std::ranges::none_of(spells_.all(), outlasts);
    const auto survives = [&](const Spell& spell) {
      return is_last ? are_near(spell.exit, nominal, order_.range) && !spell.has_event() : outlasts(spell);
    };
    double at_risk = 0;
    for (const Spell& spell : spells_.all()) at_risk += survives(spell) ? spell.weight : 0;
    if (at_risk == 0 && left > 0)
      refuse<Undetermined>(
          {method_, " is not determined at ", nominal, ", when no row is under observation. End the 'grid' earlier"});
    std::vector<Outcome> outcomes;
    for (std::size_t i = 0; const Spell& spell : spells_.all()) {
      const Index t = order_.ends[i++];
      if (spell.end <= time)
        outcomes.push_back({predicted[spell.row], spell.weight * survival_[t] / table_.at_risk[t], true});
      else if (survives(spell)) outcomes.push_back({predicted[spell.row], spell.weight * left / at_risk, false});
    }
    return outcomes;
  }

  ConditionalDistribution model_;
  Spells spells_;
  EventTimes order_;
  RiskTable table_;
  const char* method_;
  std::vector<double> survival_{1}; // Before each time, and after the last.
  double start_ = infinity;         // The first entry. The data only show those who outlast it.
};

inline double area_under_roc(double time, std::vector<Outcome>& outcomes) {
  std::ranges::sort(outcomes, {}, &Outcome::predicted);
  double cases = 0;
  double controls = 0;
  double area = 0;
  for (auto next = outcomes.begin(); next != outcomes.end();) {
    const double cases_before = cases;
    const double controls_before = controls;
    for (const double tied = next->predicted; next != outcomes.end() && next->predicted == tied; ++next)
      (next->has_ended ? cases : controls) += next->share;
    area += (cases - cases_before) * (controls + controls_before) / 2;
  }
  if (!(cases > 0 && controls > 0))
    refuse<Undetermined>({"the AUC is not determined at ", time, ", since ", cases > 0 ? "every" : "no",
                          " row has had its event by then. Leave that time out of the 'grid'"});
  return min(area / (cases * controls), 1);
}

} // namespace detail

MLT_INLINE Vector brier_score(const ConditionalDistribution& model, const Column& grid, const Response& y,
                              const Covariates& x, const PredictOptions& options) {
  const ModelData given = detail::data_for(*parameters_of(model).design, y, x);
  const auto score = [](double /*time*/, const std::vector<detail::Outcome>& outcomes) {
    double total = 0;
    for (const auto& [predicted, share, has_ended] : outcomes)
      total += share / std::pow(1 + std::exp(has_ended ? predicted : -predicted), 2);
    return total;
  };
  return detail::Outcomes(model, given.y, "the Brier score").over(grid, given.x, options, score);
}

MLT_INLINE double integrated_brier_score(const ConditionalDistribution& model, const Column& grid, const Response& y,
                                         const Covariates& x, const PredictOptions& options) {
  if (grid.size() < 2) detail::refuse({"an integral needs a 'grid' of at least 2 points, and this has ", grid.size()});
  for (Index k = 1; k < grid.size(); ++k)
    if (!(grid[k] > grid[k - 1] && grid[k] - grid[0] < infinity))
      detail::refuse({"the 'grid' must be finite and increase, but ", grid[k], " follows ", grid[k - 1]});
  const Vector scores = brier_score(model, grid, y, x, options);
  double area = 0;
  for (Index k = 1; k < grid.size(); ++k) area += (grid[k] - grid[k - 1]) * (scores[k] + scores[k - 1]) / 2;
  return area / (grid[grid.size() - 1] - grid[0]);
}

MLT_INLINE Vector time_dependent_auc(const ConditionalDistribution& model, const Column& grid, const Response& y,
                                     const Covariates& x, const PredictOptions& options) {
  const ModelData given = detail::data_for(*parameters_of(model).design, y, x);
  return detail::Outcomes(model, given.y, "the AUC").over(grid, given.x, options, &detail::area_under_roc);
}

} // namespace mlt
