/// \file
/// Which coefficients the rows of a data set bring together.
#pragma once

#include <mlt/core/pattern.hpp>
#include <mlt/design/dataset.hpp>

namespace mlt::detail {

/// The layout's own, and wider where the team has intervals that span several steps of the response.
inline std::shared_ptr<const Pattern> hessian_pattern(const Design& design, const Dataset& data,
                                                      const Segments& segments) {
  const Layout& layout = design.layout;
  std::vector<Index> first = layout.first;
  for (const Block& block : layout.by_level) {
    if (!block.one_hot || block.slots.back() >= layout.banded() ||
        data.census.rows.interval_censored + data.census.rows.truncated == 0)
      continue;
    std::vector<double> reach(first.begin(), first.end());
    RowList rows;
    IndexLane levels;
    for (const Segment& segment : segments) {
      for (const Batch& batch : segment.batches) {
        if (batch.kind != RowKind::interval) continue;
        rows.assign(segment, batch.begin, batch.count);
        data.x.find_levels(design, block.term, block.products.begin, rows, levels.data());
        for (Index i = 0; i < rows.count; ++i) {
          const Index slot = block.slots[levels[i]];
          if (slot == none) continue;
          const Interval steps = data.y.points(rows[i], batch.of_window);
          double& least = reach[slot + static_cast<Index>(steps.upper)];
          least = min(least, static_cast<double>(slot) + steps.lower);
        }
      }
    }
    reach = data.workers.team->least(std::move(reach));
    for (Index slot = 0; slot < layout.banded(); ++slot) first[slot] = static_cast<Index>(reach[slot]);
  }
  return std::make_shared<const Pattern>(layout.size, std::move(first), layout.order);
}

} // namespace mlt::detail
