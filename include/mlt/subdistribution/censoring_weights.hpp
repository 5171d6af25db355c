/// \file
/// The weights with which the rows of competing causes stay at risk in a Fine-Gray model.
///
/// A row that had a competing event at time T is at risk at a later time t with the weight ω(t) / ω(T). Here ω is the
/// number at risk, divided by the Kaplan-Meier estimate of being free of any event. Without delayed entry it is
/// proportional to the Kaplan-Meier estimate of censoring, and with it this is the weight of Geskus (2011).
#pragma once

#include <mlt/design/spec_strata.hpp>
#include <mlt/report/spells.hpp>

namespace mlt::detail {

/// The weights of one stratum. A competing row counts as if it were censored at each later drop of ω, with the weight
/// `factor` times the drop's `size`. Those weights add up to the row's own.
struct StratumWeights {
  struct Drop {
    double time;
    double size; ///< It is negative where more rows enter than are censored.
  };

  struct CompetingRow {
    Index row;
    Index first_drop;
    double factor;
  };

  std::vector<Drop> drops;        ///< In order. The last is at the last time of the stratum, where ω falls to 0.
  std::vector<CompetingRow> rows; ///< In the order of their times.
};

struct CensoringWeights {
  static constexpr std::string_view key = "censoring weights";
  std::vector<StratumWeights> strata;
};

/// Goes through the times of one stratum. At one time, events come first, then censoring, and then entries.
class WeightSweep {
public:
  /// `competing` has the time of each row's competing event, or NaN. The arguments must outlive it.
  WeightSweep(const Observations& y, const Column& competing) : y_(y), competing_(competing) {}

  void add(Index row) {
    limits_.push_back({y_.truncation(row).lower, 2 * row});
    limits_.push_back({is_competing(row) ? competing_[row] : y_.given(row).lower, 2 * row + 1});
  }

  StratumWeights run() && {
    sort_by_key(limits_);
    const auto least = std::ranges::find_if(limits_, [](const Keyed& limit) { return std::isfinite(limit.key); });
    const double range = least == limits_.end() ? 0 : limits_.back().key - least->key;
    for (auto first = limits_.begin(), last = first; first != limits_.end(); first = last) {
      last = std::find_if(first, limits_.end(),
                          [&](const Keyed& limit) { return !are_near(limit.key, first->key, range); });
      pass({first, last}, last == limits_.end());
    }
    return std::move(result_);
  }

private:
  bool is_competing(Index row) const { return !std::isnan(competing_[row]); }

  /// The limits at one time.
  void pass(std::span<const Keyed> limits, bool is_last) {
    const double time = limits.back().key;
    const double weight = at_risk_ / survival_;
    double events = 0;
    double joining = 0; // Entries less censoring.
    Index ending = 0;
    const Index open = open_;
    for (const auto& [key, place] : limits) {
      const Index row = place / 2;
      const bool is_exit = place % 2 == 1;
      const bool is_event = is_exit && (is_competing(row) || y_.given(row).upper < infinity);
      open_ += is_exit ? -1 : 1;
      ending += is_event ? 1 : 0;
      (is_event ? events : joining) += is_exit && !is_event ? -y_.weight(row) : y_.weight(row);
      if (is_exit && is_competing(row))
        result_.rows.push_back({row, std::ssize(result_.drops), y_.weight(row) / weight});
    }
    if (ending > 0 && ending >= open && !is_last)
      refuse({"response: everyone at risk has an event by the time ", time,
              ", before other rows enter, so a Fine-Gray ",
              "model cannot weigh the later rows. Start the analysis after that time, or use mlt::competing_risks"});
    if (ending > 0 && !is_last) survival_ *= 1 - events / at_risk_;
    at_risk_ = open_ == 0 ? 0 : at_risk_ - events + joining;
    if (!result_.rows.empty() && (joining != 0 || is_last))
      result_.drops.push_back({time, is_last ? weight : -joining / survival_});
  }

  const Observations& y_;
  const Column& competing_;
  std::vector<Keyed> limits_; // The entry of row i has the place 2i, and its exit 2i + 1.
  StratumWeights result_;
  double at_risk_ = 0;
  Index open_ = 0; // The number of rows at risk, which has no rounding error.
  double survival_ = 1;
};

inline CensoringWeights find_censoring_weights(const Observations& y, const Column& competing,
                                               const SpecStrata& strata) {
  std::vector<WeightSweep> sweeps(strata.labels.size(), WeightSweep(y, competing));
  for (Index row = 0; row < y.size(); ++row)
    if (y.weight(row) > 0) sweeps[strata.of_row[row]].add(row);
  CensoringWeights weights;
  for (WeightSweep& sweep : sweeps) weights.strata.push_back(std::move(sweep).run());
  return weights;
}

} // namespace mlt::detail
