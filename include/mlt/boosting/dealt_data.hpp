/// \file
/// The deal of a boosted model's data into folds, which divides the rows of a frequency table.
#pragma once

#include <mlt/boosting/options.hpp>
#include <mlt/data/picked_rows.hpp>
#include <mlt/inference/selection/folds.hpp>

namespace mlt::detail {

/// Data in which each row that counts belongs to one fold. The user's rows come first, with their own numbers.
struct DealtData {
  Response y;
  Covariates x;
  std::vector<Index> fold_of; ///< By row.
  bool is_divided = false;    ///< Whether some rows were divided among several folds, and so have copies at the end.
};

/// The frequency with which each row is dealt. If another row has the same covariates, as in a frequency table, the
/// frequency counts independent observations. Any other row is dealt whole, or trees would learn it by heart from its
/// own copies in other folds.
inline std::vector<double> divisible_frequencies(const Observations& y, const std::vector<Column>& covariates) {
  const auto is_before = [&](Index a, Index b) {
    for (const Column& column : covariates)
      if (const auto order = std::weak_order(column[a], column[b]); std::is_neq(order)) return std::is_lt(order);
    return false;
  };
  std::vector<Index> order(y.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, is_before);
  std::vector<double> result(y.size());
  for (Index i = 0; i < y.size(); ++i) {
    const Index row = order[i];
    const bool is_shared =
        (i > 0 && !is_before(order[i - 1], row)) || (i + 1 < y.size() && !is_before(row, order[i + 1]));
    result[row] = is_shared ? y.frequency(row) : min(y.frequency(row), 1);
  }
  return result;
}

/// The rows of each fold. `covariates` are those of the trees, and `response` is what `y` reads.
inline std::vector<Fold> deal_folds(const Response& response, const Observations& y,
                                    const std::vector<Column>& covariates, const BoostingOptions& options) {
  const auto check = [&](double parts, const char* kind) {
    if (parts < static_cast<double>(options.folds))
      refuse({"'folds' is ", options.folds, ", but the number of ", kind, " is only ", parts});
  };
  if (options.groups) {
    const Groups groups(y, *options.groups, "groups");
    check(static_cast<double>(groups.count), "groups");
    return Dealer(y, groups, options.folds, options.seed).deal();
  }
  const Observations dealt =
      y.columns().weights ? Observations(response.weighted(divisible_frequencies(y, covariates)), y.space()) : y;
  double count = 0;
  for (Index row = 0; row < y.size(); ++row) count += y.counts(row) ? max(std::floor(dealt.frequency(row)), 1) : 0;
  check(count, "rows");
  return Dealer(dealt, std::nullopt, options.folds, options.seed).deal();
}

/// Gives each fold a row of its own for its share of a user's row.
inline DealtData dealt_data(const Response& response, const Observations& y, const Covariates& x,
                            const std::vector<Fold>& folds) {
  DealtData result{response, x, std::vector<Index>(y.size(), none)};
  std::vector<Index> sources(y.size());
  std::iota(sources.begin(), sources.end(), 0);
  std::vector<double> frequencies(y.size());
  for (Index row = 0; row < y.size(); ++row) frequencies[row] = y.frequency(row);
  for (Index fold = 0; fold < std::ssize(folds); ++fold) {
    for (const auto& [row, share] : folds[fold]) {
      Index place = row;
      if (result.fold_of[row] != none) {
        place = std::ssize(sources);
        sources.push_back(row), frequencies.emplace_back(), result.fold_of.emplace_back();
      }
      result.fold_of[place] = fold;
      frequencies[place] = share * y.frequency(row);
    }
  }
  result.is_divided = std::ssize(sources) > y.size();
  if (result.is_divided) {
    result.y = picked_rows(response, sources).weighted(std::move(frequencies));
    result.x = picked_rows(x, y.size(), sources);
  }
  return result;
}

} // namespace mlt::detail
