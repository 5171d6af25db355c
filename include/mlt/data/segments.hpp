/// \file
/// Rows grouped by kind into batches.
#pragma once

#include <mlt/core/list.hpp>

#include <array>
#include <cstdint>
#include <span>

namespace mlt::detail {

/// Which limits of a row, or of its truncation window, are finite.
enum class RowKind : std::uint8_t { exact, upper_only, lower_only, interval };

/// Not for the whole line.
inline RowKind kind_of(Interval points) {
  const int finite = (points.upper < infinity ? 1 : 0) + (points.lower > -infinity ? 2 : 0);
  return static_cast<RowKind>(points.lower == points.upper ? 0 : finite);
}

inline constexpr Index batch_rows = 128;
inline constexpr Index segment_rows = 2048;

/// Rows of one kind. A truncated row is in two batches: its window enters the likelihood with the opposite sign.
struct Batch {
  RowKind kind;
  bool of_window;
  Index begin; ///< In its segment's offsets.
  Index count;
};

/// Neighbouring rows, few enough that their columns stay in the cache while one kind after another is read.
struct Segment {
  Index first_row = 0;
  Index informative = 0;       ///< The number of rows that count. They lead the offsets.
  List<std::uint32_t> offsets; ///< From the first row.
  List<Batch> batches;

  Index row(Index entry) const { return first_row + offsets[entry]; }
};

using Segments = List<Segment>;

/// Sorts rows into the batches of one segment.
class SegmentBuilder {
public:
  void add(RowKind kind, bool of_window, Index offset) {
    lists_[static_cast<std::size_t>(kind) + (of_window ? 4 : 0)].push_back(static_cast<std::uint32_t>(offset));
  }

  Segment finish(Index first_row) {
    Segment segment;
    segment.first_row = first_row;
    std::size_t total = 0;
    for (const auto& list : lists_) total += list.size();
    segment.offsets.reserve(total);
    for (std::size_t slot = 0; slot < lists_.size(); ++slot) {
      auto& list = lists_[slot];
      for (Index begin = 0; begin < list.size(); begin += batch_rows)
        segment.batches.push_back({static_cast<RowKind>(slot % 4), slot >= 4, segment.offsets.size() + begin,
                                   std::min(batch_rows, list.size() - begin)});
      segment.offsets.insert(segment.offsets.end(), list.begin(), list.end());
      if (slot < 4) segment.informative = segment.offsets.size();
      list.clear();
    }
    return segment;
  }

private:
  std::array<List<std::uint32_t>, 8> lists_;
};

inline Index informative_rows(const Segments& segments) {
  Index total = 0;
  for (const Segment& segment : segments) total += segment.informative;
  return total;
}

/// About one row in `2^halvings`, in runs of a cache line. A hash picks the runs, so periodic data do no harm.
inline Segments thinned(const Segments& segments, int halvings) {
  const Index merged = std::min<Index>(Index{1} << halvings, 1024);
  const std::uint64_t threshold = ~std::uint64_t{0} >> halvings;
  Segments result;
  SegmentBuilder builder;
  for (Index begin = 0; begin < segments.size(); begin += merged) {
    const Index first_row = segments[begin].first_row;
    for (Index s = begin; s < std::min(begin + merged, segments.size()); ++s) {
      for (const Batch& batch : segments[s].batches) {
        for (Index entry = batch.begin; entry < batch.begin + batch.count; ++entry) {
          const Index row = segments[s].row(entry);
          if (static_cast<std::uint64_t>(row / 8) * 0x9E3779B97F4A7C15U <= threshold)
            builder.add(batch.kind, batch.of_window, row - first_row);
        }
      }
    }
    result.push_back(builder.finish(first_row));
  }
  return result;
}

/// Up to `count` of the rows that count, evenly spread over the segments and kinds.
inline List<Index> sample_rows(const Segments& segments, Index count) {
  const Index total = informative_rows(segments);
  count = std::min(count, total);
  List<Index> rows;
  Index passed = 0;
  auto segment = segments.begin();
  for (Index i = 0; i < count; ++i) {
    const Index place = (2 * i + 1) * total / (2 * count);
    for (; place >= passed + segment->informative; ++segment) passed += segment->informative;
    rows.push_back(segment->row(place - passed));
  }
  return rows;
}

} // namespace mlt::detail
