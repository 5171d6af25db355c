/// \file
/// Which coefficients the rows of a data set bring together.
#pragma once

#include <mlt/core/pattern.hpp>
#include <mlt/design/dataset.hpp>
#include <mlt/likelihood/integrator.hpp>

namespace mlt::detail {

/// The layout's own, and wider where some process has intervals that span several steps or knots of the response,
/// or units that span several levels.
inline std::shared_ptr<const Pattern> hessian_pattern(const Design& design, const Dataset& data,
                                                      const Segments& segments,
                                                      const Integrator* integrator = nullptr) {
  const Layout& layout = design.layout;
  std::vector<Index> first = integrator != nullptr ? integrator->envelope() : layout.first;
  for (const Block& block : layout.by_level) {
    if (!block.has_two_ends() || block.slots.back() >= layout.banded() ||
        (block.one_hot && data.census.rows.interval_censored + data.census.rows.truncated == 0))
      continue;
    const SplineView spline = recipe_of(*design.terms[block.term].basis).spline;
    const auto first_at = [&](double point) { return spline ? spline->first_at(point) : static_cast<Index>(point); };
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
          const Interval ends = data.y.points(rows[i], batch.of_truncation);
          // On a knot, rounding may put the tile's point in the next piece.
          const Index lowest = std::max<Index>(first_at(ends.lower) - (spline ? 1 : 0), 0);
          const Index highest = first_at(ends.upper);
          for (Index j = highest; j < std::min(highest + (spline ? Spline::width + 1 : 1), block.height()); ++j)
            reach[slot + j] = min(reach[slot + j], static_cast<double>(slot + lowest));
        }
      }
    }
    reach = data.workers.communicator->least(std::move(reach));
    for (Index slot = 0; slot < layout.banded(); ++slot) first[slot] = static_cast<Index>(reach[slot]);
  }
  return std::make_shared<const Pattern>(layout.size, std::move(first), layout.order);
}

} // namespace mlt::detail
