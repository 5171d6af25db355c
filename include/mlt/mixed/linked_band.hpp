/// \file
/// How far the groups widen the band of the Hessian.
#pragma once

#include <mlt/likelihood/tile.hpp>
#include <mlt/mixed/group_segments.hpp>

namespace mlt::detail {

/// The slots in the band of all levels that some entries have, in order.
inline void list_banded(const Design& design, const Dataset& data, const Segment& segment, std::span<const Run> runs,
                        std::vector<Span>& slots) {
  slots.clear();
  RowList rows;
  IndexLane levels;
  for (const Run run : runs) {
    rows.assign(segment, segment.batches[run.batch].begin + run.begin, run.count);
    for (const Block& block : design.layout.by_level) {
      data.x.find_levels(design, block.term, block.products.begin, rows, levels.data());
      for (Index i = 0; i < run.count; ++i)
        if (const Index slot = block.slots[levels[i]]; slot != none && slot < design.layout.banded())
          slots.push_back({slot, slot + block.height() * std::ssize(block.function_offsets)});
    }
  }
  std::ranges::sort(slots, {}, &Span::begin);
  slots.erase(std::ranges::unique(slots, {}, &Span::begin).begin(), slots.end());
}

/// The envelope in which each set joins all coefficients that its rows have, over all processes.
inline std::vector<Index> linked_envelope(const Design& design, const Dataset& data, const GroupSegments& segments) {
  const Layout& layout = design.layout;
  std::vector<double> reach(layout.first.begin(), layout.first.end());
  std::vector<Span> joined;
  for (Index s = 0; s < std::ssize(segments.rows) && layout.banded() > 0; ++s) {
    for (Index set = 0; set < segments.groups[s].sets(); ++set) {
      list_banded(design, data, segments.rows[s], segments.groups[s].runs_of(set), joined);
      for (const Span slots : joined)
        for (Index slot = slots.begin; slot < slots.end; ++slot)
          reach[slot] = min(reach[slot], static_cast<double>(joined.front().begin));
    }
  }
  reach = data.workers.communicator->least(std::move(reach));
  return {reach.begin(), reach.end()};
}

/// Whether it takes longer to factorise a Hessian with this envelope than to solve with the layout's own, and with
/// outer products for the links, by conjugate gradients.
inline bool is_too_wide(const std::vector<Index>& envelope, const Design& design, const Dataset& data) {
  constexpr double work_of_entry = 1000; // Some dozen iterations, each on several products with scattered entries.
  double factorising = 0;
  for (Index slot = 0; slot < std::ssize(envelope); ++slot)
    factorising += std::pow(slot - envelope[slot], 2) - std::pow(slot - design.layout.first[slot], 2);
  Index of_row = 0;
  for (const Block& block : design.layout.by_level) of_row += (block.has_two_ends() ? 2 : 1) * window_width(block);
  return factorising > work_of_entry * static_cast<double>(of_row * data.census.rows.informative());
}

} // namespace mlt::detail
