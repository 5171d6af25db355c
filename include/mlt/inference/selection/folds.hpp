/// \file
/// The deal of rows into the folds of a cross-validation.
#pragma once

#include <mlt/core/random.hpp>
#include <mlt/core/special.hpp>
#include <mlt/data/groups.hpp>

namespace mlt::detail {

/// A row, with the share of its frequency that a fold holds.
struct HeldOut {
  Index row;
  double share;
};

using Fold = std::vector<HeldOut>;

/// A row of frequency f is dealt as f rows would be. A group stays whole.
class Dealer {
public:
  Dealer(const Observations& y, std::optional<Groups> groups, Index folds, std::uint64_t seed)
      : y_(&y), folds_(folds), engine_(engine_for(seed, 0)), groups_(std::move(groups)) {
    Index cards = groups_ ? groups_->count : 0;
    Index divided = 0;
    for (Index row = 0; row < y.size() && !groups_; ++row) {
      if (!y.counts(row)) continue;
      if (is_heavy(row)) ++divided;
      else cards += cards_of(row);
    }
    if (folds < 2 || (folds > cards && divided == 0))
      refuse({"'folds' is ", folds, ": give a number from 2 to ", cards + divided * most_cards()});
    if (folds > max_folds) refuse({"'folds' is ", folds, ", and the limit is ", max_folds});
    // Fisher and Yates's shuffle, since std::shuffle differs between standard libraries.
    for (Index i = 0; i < cards; ++i) {
      deck_.push_back(static_cast<std::uint32_t>(i % folds));
      std::swap(deck_[i], deck_[static_cast<Index>(uniform(engine_) * static_cast<double>(i + 1))]);
    }
  }

  std::vector<Fold> deal() {
    std::vector<Fold> result(folds_, Fold{});
    std::uint32_t* next = deck_.data();
    for (Index row = 0; row < y_->size(); ++row) {
      if (!y_->counts(row)) continue;
      if (groups_) {
        result[deck_[groups_->of_row[row]]].push_back({row, 1});
      } else if (is_heavy(row)) {
        divide(row, result);
      } else {
        std::uint32_t* const end = next + cards_of(row);
        std::sort(next, end);
        while (next != end) {
          const Index count = std::upper_bound(next, end, *next) - next;
          result[*next].push_back({row, static_cast<double>(count) / static_cast<double>(cards_of(row))});
          next += count;
        }
      }
    }
    return result;
  }

private:
  static constexpr Index max_folds = 10'000'000;

  Index most_cards() const { return 10 * std::clamp<Index>(folds_, 2, max_folds); }
  bool is_heavy(Index row) const { return y_->frequency(row) >= static_cast<double>(most_cards()); }
  Index cards_of(Index row) const { return std::max<Index>(1, static_cast<Index>(y_->frequency(row))); }

  /// Too many to deal one by one. The folds get Poisson counts in their normal approximation, scaled to the total.
  void divide(Index row, std::vector<Fold>& result) {
    const double deviation = std::sqrt(static_cast<double>(folds_) / y_->frequency(row));
    double total = 0;
    for (Fold& fold : result) {
      fold.push_back({row, max(0.01, 1 + deviation * normal_quantile(uniform(engine_)))});
      total += fold.back().share;
    }
    for (Fold& fold : result) fold.back().share /= total;
  }

  const Observations* y_;
  Index folds_;
  std::mt19937_64 engine_;
  std::optional<Groups> groups_;
  std::vector<std::uint32_t> deck_; // The fold of each group, or of each unit of frequency.
};

} // namespace mlt::detail
