/// \file
/// Rows grouped by kind into batches.
#pragma once

#include <mlt/core/types.hpp>

#include <array>
#include <cstdint>
#include <span>

namespace mlt::detail {

/// Which limits of a row, or of its truncation interval, are finite.
enum class RowKind : std::uint8_t { exact, upper_only, lower_only, interval };

/// Not for the whole line.
inline RowKind kind_of(Interval points) {
  const int finite = (points.upper < infinity ? 1 : 0) + (points.lower > -infinity ? 2 : 0);
  return static_cast<RowKind>(points.lower == points.upper ? 0 : finite);
}

/// Whether the likelihood of such a row depends on a rise of h, as well as on a value.
inline bool has_rise(RowKind kind) { return kind == RowKind::exact || kind == RowKind::interval; }

inline constexpr Index batch_rows = 256;
inline constexpr Index segment_rows = 2048;

/// Rows of one kind. A truncated row is in two batches: its truncation interval enters the likelihood with the opposite
/// sign.
struct Batch {
  RowKind kind;
  bool of_truncation;
  Index begin; ///< In its segment's offsets.
  Index count;
};

/// Neighbouring rows, few enough that their columns stay in the cache while one kind after another is read.
struct Segment {
  Index first_row = 0;
  Index informative = 0;              ///< The number of rows that count. They lead the offsets.
  std::vector<std::uint32_t> offsets; ///< From the first row.
  std::vector<Batch> batches;

  Index row(Index entry) const { return first_row + offsets[entry]; }
};

using Segments = std::vector<Segment>;

/// Sorts up to `segment_rows` rows into the batches of one segment.
class SegmentBuilder {
public:
  Index size() const { return counts_[0] + counts_[1] + counts_[2] + counts_[3]; }
  Index size(RowKind kind) const { return counts_[static_cast<Index>(kind)]; }

  void add(RowKind kind, bool of_truncation, Index offset) {
    const std::size_t slot = static_cast<std::size_t>(kind) + (of_truncation ? 4 : 0);
    lists_[slot][static_cast<std::size_t>(counts_[slot]++)] = static_cast<std::uint32_t>(offset);
  }

  Segment finish(Index first_row) {
    Segment segment{first_row, size(), {}, {}};
    segment.offsets.reserve(size() + counts_[5] + counts_[6] + counts_[7]);
    for (std::size_t slot = 0; slot < lists_.size(); ++slot) {
      const Index count = std::exchange(counts_[slot], 0);
      for (Index begin = 0; begin < count; begin += batch_rows)
        segment.batches.push_back({static_cast<RowKind>(slot % 4), slot >= 4, std::ssize(segment.offsets) + begin,
                                   std::min(batch_rows, count - begin)});
      segment.offsets.insert(segment.offsets.end(), lists_[slot].data(), lists_[slot].data() + count);
    }
    return segment;
  }

private:
  std::array<std::array<std::uint32_t, segment_rows>, 8> lists_; // By kind, for rows and then for truncation intervals.
  std::array<Index, 8> counts_{};
};

inline Index informative_rows(const Segments& segments) {
  Index total = 0;
  for (const Segment& segment : segments) total += segment.informative;
  return total;
}

/// About one row in `2^halvings`, in runs of a few cache lines. A hash picks the runs, so periodic data do no harm.
/// The segments must not be thinned already.
inline Segments thinned(const Segments& segments, int halvings) {
  const int run_bits = (informative_rows(segments) >> halvings) < 32768 ? 4 : 6; // Longer runs are read faster.
  const Index run = Index{1} << run_bits;
  const std::uint64_t threshold = ~std::uint64_t{0} >> halvings;
  Segments result;
  SegmentBuilder builder;
  Index first_row = segments.empty() ? 0 : segments.front().first_row;
  std::vector<Index> chosen; // The first rows of a segment's runs.
  for (const Segment& segment : segments) {
    const Index last_row = segment.first_row + segment_rows - 1;
    chosen.clear();
    for (Index row = segment.first_row; row <= last_row; row += run)
      if (static_cast<std::uint64_t>(row >> run_bits) * 0x9E3779B97F4A7C15U <= threshold) chosen.push_back(row);
    if (chosen.empty()) continue;
    if (builder.size() + std::min(run * std::ssize(chosen), segment.informative) > segment_rows ||
        last_row - first_row > (Index{1} << 31))
      result.push_back(builder.finish(std::exchange(first_row, segment.first_row)));
    for (const Batch& batch : segment.batches) {
      const std::uint32_t* entry = segment.offsets.data() + batch.begin;
      const std::uint32_t* const end = entry + batch.count;
      for (auto row = std::upper_bound(chosen.begin(), chosen.end(), segment.first_row + *entry - run);
           row != chosen.end() && entry != end; ++row)
        for (entry = std::lower_bound(entry, end, *row - segment.first_row);
             entry != end && segment.first_row + *entry < *row + run; ++entry)
          builder.add(batch.kind, batch.of_truncation, segment.first_row + *entry - first_row);
    }
  }
  result.push_back(builder.finish(first_row));
  return result;
}

/// Up to `count` of the rows that count, evenly spread over the segments and kinds.
inline std::vector<Index> sample_rows(const Segments& segments, Index count) {
  const Index total = informative_rows(segments);
  count = std::min(count, total);
  std::vector<Index> rows;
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
