/// \file
/// The score and the Hessian of blocks by level, where each row adds to entries of its own.
#pragma once

#include <mlt/likelihood/products.hpp>
#include <mlt/likelihood/tile_likelihood.hpp>

namespace mlt::detail {

/// For each row, the `count` numbers a · uₖ + b · vₖ, where u and v are the first of as many lanes. b may be null.
struct LaneProducts {
  const double* a;
  const double* u;
  const double* b;
  const double* v;
  Index count;
};

/// Adds the products of some rows to the entries from each row's place on. A square of them is computed across rows,
/// and turned.
template <bool WithSecond>
MLT_NOINLINE MLT_FLATTEN void scatter_apart(Span rows, const LaneProducts products, const IndexLane& places,
                                            double* entries) {
  for_each_register(rows.size(), [=, &places]<class P>(Index offset) {
    const Index i = rows.begin + offset;
    const P a = P::load(products.a + i);
    const P b = WithSecond ? P::load(products.b + i) : a;
    const auto product = [&](Index k) {
      const P first = a * P::load(products.u + k * lane_stride + i);
      return WithSecond ? madd(b, P::load(products.v + k * lane_stride + i), first) : first;
    };
    std::array<double*, P::size> targets{};
    MLT_UNROLL(8)
    for (Index r = 0; r < P::size; ++r) targets[r] = entries + places[i + r];
    Index k = 0;
    for (; k + P::size <= products.count; k += P::size)
      P::transpose([&](Index line) { return product(k + line); },
                   [&](Index r, P line) { (P::load(targets[r] + k) + line).store(targets[r] + k); });
    for (; k < products.count; ++k) {
      std::array<double, P::size> numbers{};
      product(k).store(numbers.data());
      MLT_UNROLL(8)
      for (Index r = 0; r < P::size; ++r) targets[r][k] += numbers[r];
    }
  });
}

/// The first run of rows from `begin` on that have the same place and fill several registers, or an empty one at the
/// end of the tile. Shorter runs are not worth the sums across a register.
inline Span next_run(Index begin, Index padded, const IndexLane& places) {
  constexpr Index least_rows = 2 * line_rows;
  for (; begin + least_rows <= padded; begin += line_rows) {
    if (places[begin] != places[begin + least_rows - 1]) continue;
    Index end = begin;
    while (end < padded && places[end] == places[begin]) ++end;
    if (end - begin >= least_rows) return {begin, end - end % line_rows};
  }
  return {padded, padded};
}

/// Adds each row's products to the entries from its place on. In a table that is sorted by level, many rows in turn
/// have the same place, and each would have to wait for the addition before it. So such runs are summed first.
MLT_NOINLINE inline void scatter(Index padded, const LaneProducts& products, const IndexLane& places, double* entries) {
  for (Index done = 0; done < padded;) {
    const Span run = next_run(done, padded, places);
    (products.b != nullptr ? scatter_apart<true> : scatter_apart<false>)({done, run.begin}, products, places, entries);
    if (run.size() == 0) return;
    double* const out = entries + places[run.begin];
    add_lane_products(run.size(), products.u + run.begin, products.count, products.a + run.begin, out);
    if (products.b != nullptr)
      add_lane_products(run.size(), products.v + run.begin, products.count, products.b + run.begin, out);
    done = run.end;
  }
}

/// `gradient` is by slot, and `local` is weighted.
inline void scatter_gradient(const Tile& tile, const Window& window, const LocalLanes& local, double* gradient) {
  const Index c = window.lanes.begin;
  scatter(tile.rows.padded,
          {local.first[window.predictor].data(), tile.value[c],
           window.sloped ? local.first[Predictor::rise].data() : nullptr, window.sloped ? tile.slope[c] : nullptr,
           window.lanes.size()},
          window.slots, gradient);
}

/// A Hessian with no more entries than this, half a megabyte, stays in the second-level cache.
inline constexpr Index cached_entries = Index{1} << 16;

/// `weighted[p]` has the tile's lanes times the second derivatives by p and by their own predictors.
inline void scatter_curvature(const Layout& layout, const Tile& tile, const PerPredictor<Panel>& weighted,
                              Arrowhead& hessian) {
  const Index padded = tile.rows.padded;
  const Pattern& pattern = hessian.pattern();
  double* const entries = hessian.entries().data();
  // An exact row's density is a function of z times one of Δ. So the rise meets only the lanes that enter it.
  const bool apart = tile.kind == RowKind::exact && layout.keeps_slope_apart() && layout.sloped == 0;
  for (const Window& own : tile.windows) {
    for (Index j = 0; j < own.lanes.size(); ++j) {
      const auto with = [&](Span lanes, bool sloped) -> LaneProducts {
        const Index c = own.lanes.begin + j;
        return {tile.value[c], weighted[own.predictor][lanes.begin], sloped ? tile.slope[c] : nullptr,
                sloped ? weighted[Predictor::rise][lanes.begin] : nullptr, lanes.size()};
      };
      IndexLane places;
      IndexLane own_places;
      for (Index i = 0; i < padded; ++i) {
        places[i] = pattern.start(own.slots[i] + j);
        own_places[i] = pattern.start(own.slots[i] + j + 1) - j - 1;
      }
      for (Index i = 0; pattern.entries() > cached_entries && i < padded; ++i) {
        prefetch(entries + places[i]); // No processor can guess these.
        prefetch(entries + (places[i] + own_places[i] + j) / 2);
        prefetch(entries + own_places[i] + j);
      }
      scatter(padded, with({0, layout.lanes}, own.sloped && !apart), places, entries);
      scatter(padded, with({own.lanes.begin, own.lanes.begin + j + 1}, own.sloped), own_places, entries);
      for (const Window* other = tile.windows.data(); other != &own; ++other) {
        for (Index k = 0; k < other->lanes.size(); ++k) {
          for (Index i = 0; i < padded; ++i) { // A row that lacks one of the two adds 0, and may have no such entry.
            const Index row = own.slots[i] + j;
            const Index column = other->slots[i] + k;
            places[i] = pattern.holds(row, column) ? pattern.place(row, column) : 0;
          }
          const Index d = other->lanes.begin + k;
          scatter(padded, with({d, d + 1}, own.sloped), places, entries);
        }
      }
    }
  }
}

} // namespace mlt::detail
