/// \file
/// Order statistics of numbers that are spread over a communicator.
#pragma once

#include <mlt/core/communicator.hpp>
#include <mlt/data/sample_space.hpp>

#include <cmath>
#include <numeric>

namespace mlt::detail {

/// The answers depend neither on the order of the numbers nor on which member has them.
class Ranks {
public:
  struct Entry {
    double value;
    double weight;
  };

  Ranks(std::vector<Entry> entries, const Communicator& communicator)
      : entries_(std::move(entries)), communicator_(&communicator) {
    for (const Entry& entry : entries_) weight_ += entry.weight;
    weight_ = communicator.total(weight_);
    count_ = communicator.total(static_cast<double>(entries_.size()));
  }

  bool is_empty() const { return count_ == 0; }
  double weight() const { return weight_; }

  /// The weight of one observation: 1, unless the weights are too small to be frequencies.
  double unit() const { return min(1, weight_ / count_); }

  /// For each weight, the least value that has so much at or below it. A sample of the values cuts them into slices,
  /// and only those slices that hold an answer are gathered and sorted.
  std::vector<double> reaching(std::vector<double> weights) const {
    if (weights.empty()) return weights;
    const std::vector<double> cuts = pick_cuts(std::ssize(weights));
    const std::vector<Index> slices = slices_between(cuts);
    std::vector<double> passed(2 * cuts.size() + 2); // The weight before each slice.
    for (std::size_t i = 0; i < slices.size(); ++i) passed[slices[i] + 1] += entries_[i].weight;
    communicator_->sum(passed.data(), std::ssize(passed));
    std::partial_sum(passed.begin(), passed.end(), passed.begin());
    const auto slice_of = [&](double wanted) { return std::ranges::lower_bound(passed, wanted) - passed.begin() - 1; };
    std::vector<char> is_wanted(passed.size());
    for (double& wanted : weights) wanted = std::clamp(wanted - 1e-10 * weight_, 1e-300, (1 - 1e-10) * passed.back());
    agree(*communicator_, weights);
    for (const double wanted : weights) is_wanted[slice_of(wanted)] = 1;
    const std::vector<Entry> sorted = gather(slices, is_wanted);
    for (double& wanted : weights) {
      const Index slice = slice_of(wanted);
      if (slice % 2 == 1) {
        wanted = cuts[slice / 2];
        continue;
      }
      const double from = slice == 0 ? -infinity : cuts[slice / 2 - 1];
      auto entry = std::ranges::upper_bound(sorted, from, {}, &Entry::value);
      for (double reached = passed[slice] + entry->weight; reached < wanted && entry + 1 != sorted.end();)
        reached += (++entry)->weight;
      wanted = entry->value;
    }
    return weights;
  }

  /// The greatest value that is not above a point, and the least that is not below it.
  Interval neighbours(double point) const {
    std::vector<double> least{infinity, infinity};
    for (const Entry& entry : entries_) {
      if (entry.value <= point) least[0] = min(least[0], -entry.value);
      if (entry.value >= point) least[1] = min(least[1], entry.value);
    }
    least = communicator_->least(std::move(least));
    return {-least[0], least[1]};
  }

  /// At the probabilities k / (count + 1), between order statistics as with R's default.
  std::vector<double> even_quantiles(Index count) const {
    std::vector<double> weights;
    std::vector<double> shares;
    for (Index k = 1; k <= count; ++k) {
      const double place = (weight_ / unit() - 1) * static_cast<double>(k) / static_cast<double>(count + 1);
      weights.insert(weights.end(), {(std::floor(place) + 1) * unit(), (std::floor(place) + 2) * unit()});
      shares.push_back(place - std::floor(place));
    }
    const std::vector<double> values = reaching(std::move(weights));
    for (Index k = 0; k < count; ++k) shares[k] = std::lerp(values[2 * k], values[2 * k + 1], shares[k]);
    return shares;
  }

private:
  std::vector<double> pick_cuts(Index answers) const {
    const auto stride =
        static_cast<std::size_t>(max(1, min(count_ / static_cast<double>(8 * answers), std::sqrt(count_) / 2)));
    std::vector<double> cuts;
    for (std::size_t i = 0; i < entries_.size(); i += stride) cuts.push_back(entries_[i].value);
    cuts = communicator_->concatenate(std::move(cuts));
    sort_distinct(cuts);
    return cuts;
  }

  /// Slice 2k + 1 is cut k itself, however many values tie there, and slice 2k has those just below it.
  std::vector<Index> slices_between(const std::vector<double>& cuts) const {
    constexpr Index chunk = 64;
    std::vector<Index> slices(entries_.size());
    for (Index begin = 0; begin < std::ssize(slices); begin += chunk) {
      const Index count = std::min(chunk, std::ssize(slices) - begin);
      std::array<double, chunk> values{};
      for (Index i = 0; i < count; ++i) values[i] = entries_[begin + i].value;
      Index* const own = slices.data() + begin;
      count_up_to_each(cuts, values.data(), count, own);
      for (Index i = 0; i < count; ++i) own[i] = 2 * own[i] - (own[i] > 0 && cuts[own[i] - 1] == values[i] ? 1 : 0);
    }
    return slices;
  }

  /// The communicator's entries between the cuts, in the slices that are wanted.
  std::vector<Entry> gather(const std::vector<Index>& slices, const std::vector<char>& is_wanted) const {
    std::vector<double> pairs;
    for (std::size_t i = 0; i < slices.size(); ++i)
      if (slices[i] % 2 == 0 && is_wanted[slices[i]] != 0)
        pairs.insert(pairs.end(), {entries_[i].value, entries_[i].weight});
    pairs = communicator_->concatenate(std::move(pairs));
    std::vector<Entry> sorted;
    for (std::size_t i = 0; i < pairs.size(); i += 2) sorted.push_back({pairs[i], pairs[i + 1]});
    std::ranges::sort(sorted, {}, &Entry::value);
    return sorted;
  }

  std::vector<Entry> entries_;
  const Communicator* communicator_;
  double weight_ = 0;
  double count_ = 0;
};

} // namespace mlt::detail
