/// \file
/// Gives the competing rows of a Fine-Gray model their functions of the covariates and of time.
#pragma once

#include <mlt/design/read_data.hpp>
#include <mlt/likelihood/point_gradient.hpp>
#include <mlt/likelihood/supplement.hpp>
#include <mlt/subdistribution/censoring_weights.hpp>
#include <mlt/subdistribution/competing_rows.hpp>

#include <set>

namespace mlt::detail {

/// The design and the data must outlive it.
class CompetingSupplement final : public Supplement {
public:
  CompetingSupplement(const Design& design, const Dataset& data) : design_(design), data_(data), slots_(design.size) {
    for (Index slot = 0; slot < design.size; ++slot) slots_[design.layout.coefficient(slot)] = slot;
    for (const StratumWeights& weights : data.attachments.find<CensoringWeights>()->strata) add_stratum(weights);
  }

  void add(const Vector& coefficients, Derivatives wanted, Evaluation& sum) const override {
    for (const CompetingRows& stratum : strata_) stratum.add(coefficients, wanted, sum);
  }

  /// Under a nonparametric baseline, a row's score has an entry for every later drop. If that would make over four
  /// million entries, drops are lumped, but no further than to 64, which changes standard errors by well under 1%.
  std::vector<SparseRow> scores(const Vector& coefficients) const override {
    Index rows = 1;
    for (const CompetingRows& stratum : strata_) rows += std::ssize(stratum.rows);
    const Index most_drops = std::max<Index>(4'000'000 / rows, 64);
    std::vector<SparseRow> result(data_.y.size());
    for (const CompetingRows& stratum : strata_) {
      const Index lump = design_.space.is_discrete() ? (std::ssize(stratum.drops) - 1) / most_drops + 1 : 1;
      stratum.for_each_score(coefficients, lump, [&](Index row, SparseRow score) {
        for (SparseEntry& entry : score) entry.index = design_.layout.coefficient(entry.index);
        result[row] = std::move(score);
      });
    }
    return result;
  }

private:
  /// The limit of a row's stratum, if that has no maximum.
  const StratumLimit* limit_of(Index row) const {
    if (design_.limits.strata.empty()) return nullptr;
    RowList one;
    one.assign(0, &row, 1);
    IndexLane stratum{};
    data_.x.find_levels(design_, 0, Strata(design_).product(), one, stratum.data());
    return design_.limits.find(stratum[0]);
  }

  /// Drops before the first event have no hazard, and those between two steps of a nonparametric baseline are merged.
  void add_stratum(const StratumWeights& weights) {
    CompetingRows stratum;
    std::vector<Index> rows;
    for (const auto& [row, first_drop, factor] : weights.rows) {
      if (!data_.y.counts(row)) continue;
      stratum.rows.push_back({{}, row, first_drop, factor, data_.y.weight(row)});
      rows.push_back(row);
    }
    const StratumLimit* const limit = rows.empty() ? nullptr : limit_of(rows[0]);
    if (rows.empty() || (limit != nullptr && !limit->has_rows_left())) return;
    std::vector<double> points;
    auto next = stratum.rows.begin();
    for (Index c = 0; c < std::ssize(weights.drops); ++c) {
      double point = design_.space.point(weights.drops[c].time);
      if (limit != nullptr) point = opened(design_, *limit, rows[0], {point, infinity}).lower;
      const bool is_first_of_row = next != stratum.rows.end() && next->first_drop == c;
      for (; next != stratum.rows.end() && next->first_drop == c; ++next) next->first_drop = std::ssize(points);
      if (point == -infinity) continue;
      if (points.empty() || point != points.back() || is_first_of_row)
        points.push_back(point), stratum.drops.push_back({{}, 0});
      stratum.drops.back().size += weights.drops[c].size;
    }
    if (points.empty()) return;
    std::set<Index> slots;
    linearise(rows, std::vector(rows.size(), points.back()), false, [&](Index i, CompetingRows::Linear own) {
      for (const SparseEntry& entry : own.entries) slots.insert(entry.index);
      stratum.rows[i].log_risk = std::move(own);
    });
    linearise(std::vector(points.size(), rows[0]), points, true,
              [&](Index c, CompetingRows::Linear own) { stratum.drops[c].log_baseline = std::move(own); });
    stratum.shift_slots.assign(slots.begin(), slots.end());
    strata_.push_back(std::move(stratum));
  }

  /// Calls `use(i, part)` with the baseline, or with the rest of h, for each row at its point.
  void linearise(const std::vector<Index>& rows, const std::vector<double>& points, bool of_baseline,
                 FunctionRef<void(Index, CompetingRows::Linear)> use) const {
    const auto gradient = std::make_unique<PointGradient>(design_, filled(design_.size));
    const Span baseline = design_.terms[0].coefficients();
    SparseRow entries;
    for (Index first = 0; first < std::ssize(rows); first += batch_rows) {
      const auto batch = std::span(rows).subspan(first, std::min(batch_rows, std::ssize(rows) - first));
      const Predictors& at = gradient->at(data_.x, batch, points.data() + first, RowKind::lower_only);
      for (Index i = 0; i < std::ssize(batch); ++i) {
        entries.clear();
        at.differentiate(i, 1, 0, [&](Index j, double value) {
          if (value != 0 && baseline.holds(j) == of_baseline) entries.push_back({slots_[j], value});
        });
        use(first + i, {entries, of_baseline ? 0 : at.z()[i]});
      }
    }
  }

  const Design& design_;
  const Dataset& data_;
  std::vector<Index> slots_; // By coefficient.
  std::vector<CompetingRows> strata_;
};

} // namespace mlt::detail
