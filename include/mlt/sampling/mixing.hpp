/// \file
/// Whether chains have mixed: the diagnostics of Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021).
#pragma once

#include <mlt/core/pack.hpp>
#include <mlt/core/special.hpp>

#include <algorithm>
#include <numeric>
#include <span>
#include <vector>

namespace mlt::detail {

/// By linear interpolation, as R does by default. The numbers may be infinite.
inline double sorted_quantile(std::span<const double> sorted, double p) {
  const double place = p * static_cast<double>(sorted.size() - 1);
  const auto below = static_cast<std::size_t>(place);
  const double share = place - std::floor(place);
  if (share == 0 || std::isinf(sorted[below])) return sorted[below];
  return std::isinf(sorted[below + 1]) ? infinity : std::lerp(sorted[below], sorted[below + 1], share);
}

/// The mean and standard deviation of at least two numbers. If one number is infinite, so are both results.
inline std::pair<double, double> mean_and_deviation(std::span<const double> values) {
  const auto count = static_cast<double>(values.size());
  const auto [least, most] = std::ranges::minmax(values);
  if (std::isinf(most - least) || least == most) return {std::isinf(most) ? most : least, least == most ? 0 : infinity};
  double mean = 0;
  double variance = 0; // In units of the range, whose square may be no number.
  for (const double value : values) mean += value / count;
  for (const double value : values) variance += std::pow((value - mean) / (most - least), 2) / (count - 1);
  return {mean, (most - least) * std::sqrt(variance)};
}

/// The halves of all chains, each centred at its mean.
class SplitChains {
public:
  /// `values` has one half after another.
  SplitChains(std::vector<double> values, Index halves)
      : values_(std::move(values)), halves_(halves), length_(std::ssize(values_) / halves) {
    const auto count = static_cast<double>(length_);
    std::vector<double> means;
    for (auto half = values_.begin(); half != values_.end(); half += length_) {
      means.push_back(std::accumulate(half, half + length_, 0.0) / count);
      for (double& value : std::span(half, half + length_)) value -= means.back();
    }
    const double mean = std::accumulate(means.begin(), means.end(), 0.0) / static_cast<double>(halves);
    overall_ = autocovariance(0);
    within_ = overall_ * count / (count - 1);
    for (const double own : means) overall_ += (own - mean) * (own - mean) / static_cast<double>(halves - 1);
  }

  double r_hat() const { return overall_ > 0 ? std::sqrt(overall_ / within_) : 1; }

  /// Geyer's initial monotone sequence: sums of two neighbouring autocorrelations count while they are positive.
  double effective_size() const {
    const auto total = static_cast<double>(values_.size());
    if (!(overall_ > 0)) return total;
    const auto correlation = [&](Index lag) { return lag == 0 ? 1 : 1 - (within_ - autocovariance(lag)) / overall_; };
    double time = -1;
    double least = infinity;
    for (Index lag = 0;; lag += 2) {
      const double even = correlation(lag);
      const double pair = even + correlation(lag + 1);
      // Chains too short for a sequence are worth at most half their length, as in R's posterior.
      if (length_ <= 5) return total / max(2, 2 * pair - 1);
      if (pair <= 0 || lag + 5 >= length_)
        return total / max(time + (pair < 0 ? max(even, 0) : even), 1 / std::log10(total));
      time += 2 * (least = min(least, pair));
    }
  }

private:
  double autocovariance(Index lag) const {
    double sum = 0;
    for (Index h = 0; h < halves_; ++h) sum += dot(&values_[h * length_], &values_[h * length_ + lag], length_ - lag);
    return sum / static_cast<double>(values_.size());
  }

  std::vector<double> values_;
  Index halves_;
  Index length_;
  double within_;
  double overall_;
};

struct Mixing {
  double r_hat;
  double bulk_size;
  double tail_size;
};

/// For draws in chains of one length, of at least 4.
class MixingCheck {
public:
  MixingCheck(Index draws, Index chains) : chains_(chains), length_(draws / chains), scores_(length_ / 2 * 2 * chains) {
    for (std::size_t rank = 0; rank < scores_.size(); ++rank) scores_[rank] = score(static_cast<double>(rank));
  }

  /// `sorted` has the same draws.
  Mixing operator()(const double* draws, std::span<const double> sorted) const {
    const auto of = [&](const auto& function) {
      std::vector<double> values;
      values.reserve(scores_.size());
      for (Index i = 0; i < chains_ * length_; ++i)
        if (length_ % 2 == 0 || i % length_ != length_ / 2) values.push_back(function(draws[i]));
      return values;
    };
    const double median = sorted_quantile(sorted, 0.5);
    const SplitChains bulk = ranked(of([](double x) { return x; }));
    const SplitChains folded = ranked(of([&](double x) { return x == median ? 0 : abs(x - median); }));
    const auto tail_size = [&](double p) {
      const double limit = sorted_quantile(sorted, p);
      return SplitChains(of([&](double x) { return x <= limit ? 1.0 : 0.0; }), 2 * chains_).effective_size();
    };
    return {max(bulk.r_hat(), folded.r_hat()), bulk.effective_size(), min(tail_size(0.05), tail_size(0.95))};
  }

private:
  double score(double rank) const {
    return normal_quantile((rank + 0.625) / (static_cast<double>(scores_.size()) + 0.25));
  }

  /// Normal scores. Ties share their mean rank.
  SplitChains ranked(std::vector<double> values) const {
    std::vector<std::pair<double, std::size_t>> order;
    order.reserve(values.size());
    for (const double value : values) order.emplace_back(value, order.size());
    std::ranges::sort(order, {}, [](const auto& entry) { return entry.first; });
    for (std::size_t begin = 0, end = 0; begin < order.size(); begin = end) {
      end = begin + 1;
      while (end < order.size() && order[end].first == order[begin].first) ++end;
      const double own =
          (end - begin) % 2 == 1 ? scores_[(begin + end) / 2] : score(static_cast<double>(begin + end - 1) / 2);
      for (std::size_t i = begin; i < end; ++i) values[order[i].second] = own;
    }
    return {std::move(values), 2 * chains_};
  }

  Index chains_;
  Index length_;
  std::vector<double> scores_; // By rank.
};

} // namespace mlt::detail
