/// \file
/// The outcomes of censored rows, weighted so that they stand for the whole population.
#pragma once

#include <mlt/distribution/case.hpp>
#include <mlt/distribution/conditional_distribution.hpp>
#include <mlt/distribution/parameters.hpp>
#include <mlt/report/spells.hpp>

namespace mlt::detail {

/// A row whose state at some time is known.
struct Outcome {
  double predicted; ///< A loss, or the log odds of Y ≤ t, which keep their order where the probability rounds to 1.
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
      predict(x, options, [&](Index row, const Distribution& d) {
        for (Index k = 0; k < predicted.cols(); ++k) predicted(row, k) = d.log_odds(grid[first + k]);
      });
      parallel_for(predicted.cols(), options.threads, [&](Index k, Index /*worker*/) {
        std::vector<Outcome> outcomes = at(grid[first + k], &predicted(0, k));
        scores[first + k] = score(grid[first + k], outcomes);
      });
    }
    return scores;
  }

  /// The means over the population of `count` losses. `losses(d, y)` gives those of a row that has the distribution d,
  /// and whose response, cut off at the horizon, is y.
  Vector mean_losses(Index count, double horizon, const Covariates& x, const PredictOptions& options,
                     FunctionRef<Vector(const Distribution&, double)> losses) const {
    if (!(horizon > -infinity)) refuse({"the 'horizon' is ", horizon, ": give a number, or inf for none"});
    if (horizon == infinity && survival_.back() > 0)
      refuse<Undetermined>({method_, " is not determined, since the largest response is censored. Give a 'horizon'"});
    Vector responses(spells_.y().size());
    for (const Spell& spell : spells_.all()) responses[spell.row] = min(spell.exit, horizon);
    Matrix by_row = Matrix::Zero(responses.size(), count);
    predict(x, options, [&](Index row, const Distribution& d) { by_row.row(row) = losses(d, responses[row]); });
    Vector means = filled(count);
    for (Index k = 0; k < count; ++k)
      for (const Outcome& own : at(horizon < infinity ? horizon : order_.times.back(), &by_row(0, k)))
        means[k] += own.share > 0 ? own.share * own.predicted : 0;
    return means;
  }

private:
  /// Calls `use(row, distribution)` for each row that counts, perhaps from several threads.
  void predict(const Covariates& x, const PredictOptions& options,
               FunctionRef<void(Index, const Distribution&)> use) const {
    const Observations& y = spells_.y();
    const auto counts = [&](Index row) { return y.counts(row); };
    for_each_case(parameters_of(model_), x, y.size(), options.threads, counts, [&](Index row, const Case& one) {
      const Distribution d = distribution_at(model_, one, row, options.extrapolation);
      use(row, start_ > -infinity ? d.given_survival_to(start_) : d);
    });
  }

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
          {method_, " is not determined at ", nominal, ", when no row is under observation. Choose an earlier time"});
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

} // namespace mlt::detail
