/// \file
/// The share of the competing rows in the likelihood of a Fine-Gray model, in linear time.
#pragma once

#include <mlt/optimize/objective.hpp>

namespace mlt::detail {

/// Under proportional hazards, the cumulative hazard of a row is its risk r times the baseline Λ. A competing row with
/// the factor u should add −r u Σ g Λ over its later drops, whose sizes are g: see `StratumWeights`. The data have the
/// row censored at the last drop with its weight w, so this class adds r (w Λ(last) − u Σ g Λ) for the rows of one
/// stratum. Running sums give that and its derivatives, and no pair of a row and a drop is ever formed.
class CompetingRows {
public:
  /// A linear function of the coefficients, whose entries are by slot.
  struct Linear {
    SparseRow entries{};
    double offset = 0;

    double exponential(const Vector& coefficients) const { return exp(offset + dot(entries, coefficients)); }
  };

  struct Row {
    Linear log_risk;
    Index row;
    Index first_drop;
    double factor;
    double weight;
  };

  struct Drop {
    Linear log_baseline;
    double size;
  };

  std::vector<Row> rows;
  std::vector<Drop> drops;
  std::vector<Index> shift_slots; ///< The slots that some row has.

  void add(const Vector& coefficients, Derivatives wanted, Evaluation& sum) const {
    const Values at = values_at(coefficients);
    for (std::size_t i = 0; i < rows.size(); ++i) {
      const double share = share_of(i, at);
      sum.value += share;
      sum.noise += 16 * epsilon * at.risks[i] * rows[i].weight * at.baselines.back();
      add_derivatives(share, rows[i].log_risk.entries, wanted, sum);
    }
    if (wanted == Derivatives::value) return;
    RiskSet passed(coefficients.size());
    RiskSet all(coefficients.size());
    std::size_t i = 0;
    for (Index c = 0; c < std::ssize(drops); ++c) {
      for (; i < rows.size() && rows[i].first_drop <= c; ++i) {
        passed.add(rows[i].factor * at.risks[i], rows[i].log_risk.entries);
        all.add(rows[i].weight * at.risks[i], rows[i].log_risk.entries);
      }
      add_drop(-drops[c].size * at.baselines[c], drops[c], passed, wanted, sum);
    }
    add_drop(at.baselines.back(), drops.back(), all, wanted, sum);
  }

  /// Calls `use(row, score)`, with entries by slot. Each run of `lump` drops shares the derivatives of the one in its
  /// middle, which bounds the entries of a row under a nonparametric baseline.
  void for_each_score(const Vector& coefficients, Index lump, FunctionRef<void(Index, SparseRow)> use) const {
    const Values at = values_at(coefficients);
    SparseRow later; // The gradient of Σ g Λ over the drops from c on.
    Index c = std::ssize(drops);
    for (Index i = std::ssize(rows) - 1; i >= 0; --i) {
      while (c > rows[i].first_drop) {
        --c;
        const Index stand_in = std::min(c - c % lump + lump / 2, std::ssize(drops) - 1);
        add_multiple(later, drops[c].size * at.baselines[c], drops[stand_in].log_baseline.entries);
      }
      SparseRow score;
      score.reserve(later.size() + rows[i].log_risk.entries.size() + 1);
      add_multiple(score, -rows[i].factor * at.risks[i], later);
      add_multiple(score, rows[i].weight * at.risks[i] * at.baselines.back(), drops.back().log_baseline.entries);
      add_multiple(score, share_of(i, at), rows[i].log_risk.entries);
      use(rows[i].row, std::move(score));
    }
  }

private:
  struct Values {
    std::vector<double> risks;
    std::vector<double> baselines;
    std::vector<double> later; ///< Σ g Λ from each drop on.
  };

  /// A weighted sum of the risks of some rows, with its gradient.
  struct RiskSet {
    double total = 0;
    Vector gradient;

    explicit RiskSet(Index size) : gradient(filled(size)) {}
    void add(double risk, const SparseRow& entries) { total += risk, add_multiple(gradient, risk, entries); }
  };

  Values values_at(const Vector& coefficients) const {
    Values at{{}, {}, std::vector<double>(drops.size() + 1)};
    for (const Row& own : rows) at.risks.push_back(own.log_risk.exponential(coefficients));
    for (const Drop& own : drops) at.baselines.push_back(own.log_baseline.exponential(coefficients));
    for (Index c = std::ssize(drops) - 1; c >= 0; --c) at.later[c] = at.later[c + 1] + drops[c].size * at.baselines[c];
    return at;
  }

  double share_of(std::size_t i, const Values& at) const {
    return at.risks[i] * (rows[i].weight * at.baselines.back() - rows[i].factor * at.later[rows[i].first_drop]);
  }

  /// Those of `value` times the exponential of a linear function, where that is 1.
  static void add_derivatives(double value, const SparseRow& entries, Derivatives wanted, Evaluation& sum) {
    if (wanted != Derivatives::value) add_multiple(sum.gradient, value, entries);
    for (std::size_t j = 0; wanted == Derivatives::hessian && j < entries.size(); ++j)
      for (std::size_t k = 0; k <= j; ++k)
        sum.hessian.at(entries[j].index, entries[k].index) += value * entries[j].value * entries[k].value;
  }

  /// The derivatives of `factor` times a risk set that involve the baseline at a drop.
  void add_drop(double factor, const Drop& drop, const RiskSet& risks, Derivatives wanted, Evaluation& sum) const {
    add_derivatives(factor * risks.total, drop.log_baseline.entries, wanted, sum);
    if (wanted != Derivatives::hessian) return;
    for (const auto& [slot, value] : drop.log_baseline.entries)
      for (const Index other : shift_slots) sum.hessian.at(slot, other) += factor * value * risks.gradient[other];
  }
};

} // namespace mlt::detail
