/// \file
/// New responses from a fit, observed in the way that the old ones were.
#pragma once

#include <mlt/data/find_levels.hpp>
#include <mlt/design/read_data.hpp>
#include <mlt/distribution/case.hpp>
#include <mlt/distribution/conditional_distribution.hpp>
#include <mlt/distribution/parameters.hpp>
#include <mlt/inference/observer.hpp>

namespace mlt::detail {

/// Right-censoring times given the data, as in the conditional bootstrap of Davison and Hinkley (1997). A censored row
/// keeps its time. For the others it is drawn from the product-limit estimate of censoring, beyond their event.
class CensoringTimes {
public:
  explicit CensoringTimes(const Observations& y) : y_(&y) {
    for (Index row = 0; row < y.size(); ++row) {
      if (y.weight(row) == 0) continue;
      const Interval ends = y.given(row);
      if (ends.lower != ends.upper && (ends.upper < infinity || y.columns().form == ResponseColumns::Form::count))
        refuse({"response, row ", row,
                ": it is left- or interval-censored, and the data do not say how another value would have been seen. "
                "Give the bootstrap an 'observer'"});
      if (ends.upper == infinity) times_.push_back(ends.lower);
    }
    sort_distinct(times_);
    std::vector<double> censored(times_.size(), 0.0);
    std::vector<double> entering(times_.size() + 1, 0.0);
    for (Index row = 0; row < y.size(); ++row) {
      const Interval ends = y.given(row);
      if (y.weight(row) == 0 || ends.lower <= y.truncation(row).lower) continue;
      const Index place = std::lower_bound(times_.begin(), times_.end(), ends.lower) - times_.begin();
      if (ends.upper == infinity) censored[place] += y.weight(row);
      entering[std::upper_bound(times_.begin(), times_.end(), y.truncation(row).lower) - times_.begin()] +=
          y.weight(row);
      entering[ends.upper == infinity ? place + 1 : place] -= y.weight(row);
    }
    double at_risk = 0;
    hazard_.push_back(0);
    for (Index k = 0; k < std::ssize(times_); ++k) {
      at_risk += entering[k];
      hazard_.push_back(hazard_.back() - (censored[k] > 0 ? log1p(-min(censored[k] / at_risk, 1 - 1e-15)) : 0));
    }
  }

  Interval operator()(Index row, double value, std::mt19937_64& engine) const {
    const Interval ends = y_->given(row);
    double time = ends.lower;
    if (ends.upper < infinity) {
      const Index first = std::lower_bound(times_.begin(), times_.end(), ends.lower) - times_.begin();
      const Index drawn =
          std::upper_bound(hazard_.begin(), hazard_.end(), hazard_[first] - log(uniform(engine))) - hazard_.begin() - 1;
      time = drawn < std::ssize(times_) ? times_[drawn] : infinity;
    }
    return value <= time ? Interval{value, value} : Interval{time, infinity};
  }

private:
  const Observations* y_;
  std::vector<double> times_;
  std::vector<double> hazard_; // Cumulative, before each time and after the last.
};

/// Whether the limit of a stratum is a whole distribution.
inline bool can_be_drawn(const Design& design, const StratumLimit& limit) {
  return limit.cause == StratumLimit::Cause::no_events || (!limit.is_void() && is_unit_vector(design.terms[0]));
}

/// A row of weight w is w rows here, each with a draw of its own. Strata that cannot be drawn are left without rows.
class Simulator {
public:
  Simulator(const ConditionalDistribution& fitted, const Dataset& data, const Covariates& x, Observer observer)
      : data_(&data), observer_(std::move(observer)) {
    const Design& design = *parameters_of(fitted).design;
    const ConditionalDistribution model(retargeted(parameters_of(fitted), Purpose::bootstrap));
    if (!observer_) observer_ = CensoringTimes(data.y);
    const auto counts = [&](Index row) { return data.y.counts(row); };
    if (data.census.rows.weight > 1e9)
      refuse(
          {"response: the 'weights' sum to ", data.census.rows.weight, ", and the bootstrap draws at most 1e9 rows"});
    for_each_case(parameters_of(model), x, data.y.size(), 1, counts, [&](Index row, const Case& one) {
      if (one.limit != nullptr && !can_be_drawn(design, *one.limit)) return;
      const double weight = data.y.weight(row);
      if (weight != std::floor(weight))
        refuse({"response: 'weights', row ", row, ": ", weight, " is not a whole number of rows to draw"});
      distributions_.push_back(distribution_at(model, one, row, Extrapolation::refuse));
      sources_.push_back(row);
    });
    std::vector<Index> rows;
    for (const Index row : sources_) rows.insert(rows.end(), copies(row), row);
    std::set<std::string> read;
    for (const std::string& column : design.columns())
      if (read.insert(column).second) covariates_.add(column, picked(x[column], rows));
    shifts_ = shift_sampler(parameters_of(fitted), Purpose::bootstrap, covariates_, std::ssize(rows));
    below_ = repeated([&](Index row) { return data.y.truncation(row).lower; });
    above_ = repeated([&](Index row) { return data.y.truncation(row).upper; });
    const SampleSpace& space = design.space;
    reach_ = space.kind == SampleSpace::Kind::levels ? Interval{space.values[0], space.values[space.values.size() - 2]}
                                                     : design.range;
  }

  const Covariates& covariates() const { return covariates_; }

  Response draw(std::mt19937_64& engine) const {
    std::vector<double> lower;
    std::vector<double> upper;
    const Vector shifts = shifts_ ? shifts_([&] { return uniform(engine); }) : Vector();
    for (Index i = 0; i < std::ssize(sources_); ++i) {
      const double shift = shifts_ ? shifts[std::ssize(lower)] : 0;
      const Interval truncation = data_->y.truncation(sources_[i]);
      const Distribution d = (shift != 0 ? shifted(distributions_[i], shift) : distributions_[i])
                                 .truncated(truncation.lower, truncation.upper);
      for (Index copy = 0; copy < copies(sources_[i]); ++copy) {
        Interval seen = observer_(sources_[i], d(engine), engine);
        // A flat tail puts mass at the end of the sample space. Such a draw is known to lie beyond the data.
        if (seen.lower == infinity) seen = {max(reach_.upper, data_->y.truncation(sources_[i]).lower), infinity};
        if (seen.upper <= data_->y.space().start) seen = {-infinity, reach_.lower};
        lower.push_back(seen.lower);
        upper.push_back(seen.upper);
      }
    }
    const Response response = interval_censored(std::move(lower), std::move(upper));
    return data_->y.is_truncated() ? response.truncated_below(below_).truncated_above(above_) : response;
  }

private:
  Index copies(Index row) const { return static_cast<Index>(data_->y.weight(row)); }

  Column repeated(FunctionRef<double(Index)> value_of) const {
    std::vector<double> values;
    for (const Index row : sources_) values.insert(values.end(), static_cast<std::size_t>(copies(row)), value_of(row));
    return {std::move(values)};
  }

  const Dataset* data_;
  Observer observer_;
  std::vector<Index> sources_;
  std::vector<Distribution> distributions_;
  ShiftSampler shifts_;
  Covariates covariates_;
  Column below_;
  Column above_;
  Interval reach_{};
};

} // namespace mlt::detail
