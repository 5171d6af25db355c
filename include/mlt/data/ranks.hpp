/// \file
/// Order statistics of numbers that are spread over a team.
#pragma once

#include <mlt/core/team.hpp>

#include <bit>
#include <cstdint>

namespace mlt::detail {

/// The answers depend neither on the order of the numbers nor on which member has them. No number leaves its member.
class Ranks {
public:
  struct Entry {
    double value;
    double weight;
  };

  Ranks(std::vector<Entry> entries, const Team& team) : entries_(std::move(entries)), team_(&team) {
    std::sort(entries_.begin(), entries_.end(), [](const Entry& a, const Entry& b) { return a.value < b.value; });
    double passed = 0;
    for (Entry& entry : entries_) entry.weight = passed += entry.weight;
    weight_ = team.total(passed);
    count_ = team.total(static_cast<double>(entries_.size()));
  }

  bool is_empty() const { return count_ == 0; }
  double weight() const { return weight_; }

  /// The weight of one observation: 1, unless the weights are too small to be frequencies.
  double unit() const { return min(1, weight_ / count_); }

  /// For each weight, the least value that has so much at or below it.
  std::vector<double> reaching(std::vector<double> weights) const {
    for (double& wanted : weights) wanted = std::clamp(wanted - 1e-11 * weight_, 1e-300, (1 - 1e-11) * weight_);
    if (!team_->is_alone()) return by_bisection(weights);
    for (double& wanted : weights)
      wanted = std::ranges::partition_point(entries_, [&](const Entry& e) { return e.weight < wanted; })->value;
    return weights;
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
  /// The number at a place in the order of all doubles.
  static double number_at(std::uint64_t place) {
    constexpr std::uint64_t sign = std::uint64_t{1} << 63U;
    return std::bit_cast<double>(place >= sign ? place - sign : ~place);
  }

  /// One bit of all answers in each round.
  std::vector<double> by_bisection(const std::vector<double>& weights) const {
    std::vector<std::uint64_t> places(weights.size());
    std::vector<double> numbers(weights.size());
    for (std::uint64_t bit = std::uint64_t{1} << 63U; bit > 0; bit /= 2) {
      for (std::size_t k = 0; k < places.size(); ++k) {
        const double limit = number_at(places[k] + bit - 1);
        const auto above = std::ranges::partition_point(entries_, [&](const Entry& e) { return e.value <= limit; });
        numbers[k] = above == entries_.begin() ? 0 : (above - 1)->weight;
      }
      team_->sum(numbers.data(), std::ssize(numbers));
      for (std::size_t k = 0; k < places.size(); ++k) places[k] += numbers[k] < weights[k] ? bit : 0;
    }
    for (std::size_t k = 0; k < places.size(); ++k) numbers[k] = number_at(places[k]) + 0.0;
    return numbers;
  }

  std::vector<Entry> entries_; // In order, each with the weight up to it.
  const Team* team_;
  double weight_ = 0;
  double count_ = 0;
};

} // namespace mlt::detail
