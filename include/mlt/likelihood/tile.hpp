/// \file
/// The design matrix of one batch of rows.
#pragma once

#include <mlt/design/blocks.hpp>
#include <mlt/design/lanes.hpp>

namespace mlt::detail {

/// The nodes of Gauss's two-point rule on (0, 1) are this and 1 less this.
inline constexpr double gauss_node = 0.5 - std::numbers::inv_sqrt3 / 2;

/// If a basis changes across an interval by less than this share of its size, the difference has lost five digits, and
/// a quadrature of the derivative is more accurate.
inline constexpr double narrow_change = 1e-5;

/// The lanes of a block a(y) ⊗ b(x) before they were multiplied.
struct Factors {
  Panel value; ///< The values of a.
  Panel slope;
  Panel covariates;
};

/// Whether tiles keep a dense block's `Factors`. The upper limit bounds the memory for their pairs.
inline bool is_factored(const Block& block) {
  const Index functions = block.functions.size();
  return !block.by_level && std::min(block.response_size, functions) > 1 &&
         std::max(block.response_size, functions) <= 64;
}

inline Index window_width(const Block& block) {
  return block.local ? Spline::width : (block.one_hot ? 1 : block.height()) * std::ssize(block.function_offsets);
}

/// The lanes of a block by level. In each row they belong to a run of slots of its own.
struct Window {
  Window() {} // NOLINT(modernize-use-equals-default): that would zero its lists.

  Predictor predictor = Predictor::value;
  Span lanes;
  bool sloped = false;
  IndexLane slots;                    ///< The first of each run.
  std::array<bool, batch_rows> holds; ///< Whether the row has such coefficients. If not, it has 0 in the lanes.
};

/// The derivatives of a batch's predictors by the coefficients. `slope` has those of the rise, and `value` all others.
///
/// For an interval the value is h at one end and the rise is the difference, so that a narrow interval does not lose
/// its digits to cancellation. A row with one limit has no rise.
struct Tile {
  RowKind kind = RowKind::exact;
  bool of_truncation = false; ///< Whether these are the rows' truncation intervals.
  bool is_weighted = false;   ///< If not, the weight of every row is 1.
  RowList rows;
  Index width = 0;  ///< The lanes of the dense blocks, and then those of the windows.
  Index sloped = 0; ///< How many of the dense lanes enter the rise.
  Panel value;
  Panel slope;
  std::vector<Window> windows;
  std::vector<Factors> factors; ///< By dense block.
  Lane weight;                  ///< Negative for a truncation interval, and 0 in the padding.
  Lane offset;
  Lane anchor; ///< 1 where the value is at the upper end of an interval, else 0.
  Lane lower;  ///< The points. A row with one limit has it here.
  Lane upper;
  std::vector<Lane> known; ///< One lane if the data have `Dataset::known`, and otherwise none.
};

/// Calls `use(coefficient, derivative)` for Σ factor(p) · p over the predictors p of row i. A coefficient may come up
/// twice.
template <class Factor, class Use>
void for_each_derivative(const Layout& layout, const Tile& tile, Index i, const Factor& factor, const Use& use) {
  const auto along_lanes = [&](Span lanes, Predictor predictor, bool sloped, Index slot) {
    const double of_value = factor(predictor);
    const double of_slope = sloped ? factor(Predictor::rise) : 0;
    for (Index c = lanes.begin; c < lanes.end; ++c, ++slot)
      use(layout.coefficient(slot), of_value * tile.value[c][i] + (sloped ? of_slope * tile.slope[c][i] : 0));
  };
  for (const Block& block : layout.dense)
    along_lanes(block.lanes, block.predictor, block.lanes.begin < tile.sloped, layout.banded() + block.lanes.begin);
  for (const Window& window : tile.windows)
    if (window.holds[i]) along_lanes(window.lanes, window.predictor, window.sloped, window.slots[i]);
}

} // namespace mlt::detail
