/// \file
/// The value that many exact rows share.
#pragma once

#include <mlt/design/dataset.hpp>

#include <bit>
#include <numeric>

namespace mlt::detail {

/// Calls `use(value, frequency)` for every `stride`-th row of each batch of exact ones.
template <class Use>
void for_each_exact(const Dataset& data, const Segments& segments, Index stride, const Use& use) {
  const Column& values = data.y.columns().lower;
  for (const Segment& segment : segments)
    for (const Batch& batch : segment.batches)
      for (Index entry = batch.begin; batch.kind == RowKind::exact && entry < batch.begin + batch.count;
           entry += stride)
        use(values[segment.row(entry)] + 0.0, data.y.frequency(segment.row(entry)));
}

/// The value that may have more than `share` of the exact rows of all processes. Such a heap fills its bucket of a hash
/// table, and wins the vote of Boyer and Moore there.
inline std::optional<double> find_heap(const Dataset& data, const Segments& segments, double share) {
  constexpr unsigned bits = 7;
  const auto bucket_of = [](double y) {
    const auto pattern = std::bit_cast<std::uint64_t>(y);
    return (pattern ^ pattern >> 32U) * 0x9E3779B97F4A7C15U >> (64 - bits);
  };
  const Communicator& communicator = *data.workers.communicator;
  const Index stride = data.census.rows.exact < 500 || data.y.columns().weights ? 1 : 3;
  std::array<double, std::size_t{1} << bits> weights{};
  for_each_exact(data, segments, stride, [&](double y, double weight) { weights[bucket_of(y)] += weight; });
  communicator.sum(weights.data(), std::ssize(weights));
  const auto fullest = static_cast<std::uint64_t>(std::max_element(weights.begin(), weights.end()) - weights.begin());
  if (!(weights[fullest] > share * std::accumulate(weights.begin(), weights.end(), 0.0))) return std::nullopt;
  std::array<double, 2> vote{}; // The leading value, and its lead.
  const auto cast = [&](double y, double weight) {
    vote[1] += y == vote[0] ? weight : -weight;
    if (vote[1] < 0) vote = {y, -vote[1]};
  };
  for_each_exact(data, segments, stride,
                 [&](double y, double weight) { cast(y, bucket_of(y) == fullest ? weight : 0); });
  const std::vector<double> votes = communicator.concatenate({vote[0], std::exchange(vote[1], 0)});
  for (std::size_t i = 0; i < votes.size(); i += 2) cast(votes[i], votes[i + 1]);
  return vote[0];
}

/// The frequency of one value among the exact rows of all processes, and the frequency of all those rows.
inline std::array<double, 2> count_ties(const Dataset& data, const Segments& segments, double value) {
  std::array<double, 2> counts{};
  for_each_exact(data, segments, 1, [&](double y, double weight) {
    counts = {counts[0] + static_cast<double>(y == value) * weight, counts[1] + weight};
  });
  data.workers.communicator->sum(counts.data(), 2);
  return counts;
}

} // namespace mlt::detail
