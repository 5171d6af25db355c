/// \file
/// Several weighted sums of the gradients of linked rows.
#pragma once

#include <mlt/mixed/conditional_rows.hpp>
#include <mlt/mixed/modes.hpp>

namespace mlt::detail {

/// A table with a column for each sum. Its rows are the dense lanes, the Cholesky entries, and then each coefficient by
/// level that it has met. So its size does not grow with the levels of the model.
class GroupSums {
public:
  explicit GroupSums(const Design& design)
      : layout_(&design.layout), first_extra_(design.extra.begin), dense_(design.layout.lanes + design.extra.size()),
        row_of_(design.layout.by_level.empty() ? 0 : design.size, none) {}

  void reset(Index width) {
    for (const Index slot : slots_) row_of_[slot] = none;
    slots_.clear();
    width_ = width;
    numbers_.assign(dense_ * width, 0.0);
  }

  Index size() const { return dense_ + std::ssize(slots_); }
  Index width() const { return width_; }
  /// The first rows, whose slots start the border.
  Index dense() const { return dense_; }
  Index slot(Index row) const { return row < dense_ ? layout_->banded() + row : slots_[row - dense_]; }
  double* operator[](Index row) { return numbers_.data() + row * width_; }
  double* of_extra(Index coefficient) { return (*this)[layout_->lanes + coefficient - first_extra_]; }

  /// Its row for the coefficient of row r of another table. That row is made if it is missing.
  double* like(const GroupSums& other, Index r) { return (*this)[r < dense_ ? r : row_for(other.slot(r))]; }

  /// Adds the gradients by φ of one variable of the row likelihood, for some rows of a tile, times their weights.
  /// `factors` has a further factor for each of some columns, one row after another.
  void add(const Predictors& at, Span rows, const double* weights, Predictor variable, const double* factors,
           Span columns) {
    using enum Predictor;
    if (layout_->nonlinearity == nullptr || variable >= outside) {
      add(at.tile(), rows, variable, weights, factors, columns);
      return;
    }
    for (Index i = rows.begin; i < rows.end; ++i) {
      const double weight = weights[i - rows.begin];
      const ChainFactors chain = at.chain_factors(i, variable == value ? weight : 0, variable == rise ? weight : 0);
      for (const Predictor p : predictors_of_h)
        if (const double factor = chain(p); factor != 0)
          add(at.tile(), {i, i + 1}, p, &factor, factors + (i - rows.begin) * columns.size(), columns);
    }
  }

private:
  void add(const Tile& tile, Span rows, Predictor p, const double* weights, const double* factors, Span columns) {
    const Panel& lanes = p == Predictor::rise ? tile.slope : tile.value;
    const Span span = span_of(*layout_, tile, p);
    const auto add_columns = [&]<class T>(Index k, T) {
      const auto add_lanes = [&]<Index Count>(Index first) { // The sums of these lanes stay in registers.
        double* const out = (*this)[first] + columns.begin + k;
        const double* const entries = lanes[first] + rows.begin;
        std::array<T, Count> sums{};
        MLT_UNROLL(4)
        for (Index c = 0; c < Count; ++c) sums[c] = load<T>(out + c * width_);
        for (Index i = 0; i < rows.size(); ++i) {
          const T factor = weights[i] * load<T>(factors + i * columns.size() + k);
          MLT_UNROLL(4)
          for (Index c = 0; c < Count; ++c) sums[c] = madd(T(entries[c * lane_stride + i]), factor, sums[c]);
        }
        MLT_UNROLL(4)
        for (Index c = 0; c < Count; ++c) store(out + c * width_, sums[c]);
      };
      Index first = span.begin;
      for (; first + 4 <= span.end; first += 4) add_lanes.template operator()<4>(first);
      for (; first < span.end; ++first) add_lanes.template operator()<1>(first);
    };
    if (columns.size() == 1) add_columns(0, 0.0);
    else in_registers([&]<class P>() { for_each_entry<P>(columns.size(), add_columns); });
    for (const Window& window : tile.windows) {
      if (!(p == Predictor::rise ? window.sloped : window.predictor == p)) continue;
      for (Index i = rows.begin; i < rows.end; ++i) {
        for (Index c = 0; window.holds[i] && c < window.lanes.size(); ++c) {
          const Index row = row_for(window.slots[i] + c);
          add_multiple((*this)[row] + columns.begin, weights[i - rows.begin] * lanes[window.lanes.begin + c][i],
                       factors + (i - rows.begin) * columns.size(), columns.size());
        }
      }
    }
  }

  Index row_for(Index slot) {
    if (row_of_[slot] == none) {
      row_of_[slot] = size();
      slots_.push_back(slot);
      numbers_.resize(size() * width_);
    }
    return row_of_[slot];
  }

  const Layout* layout_;
  Index first_extra_;
  Index dense_;
  std::vector<Index> row_of_; // By slot.
  std::vector<Index> slots_;
  Index width_ = 0;
  std::vector<double> numbers_;
};

/// The mixed derivatives of the joint log-density by φ and by some effects, which are the columns. The runs are all
/// that have those effects, and the rows were evaluated at v.
inline void sum_mixed_derivatives(ConditionalRows& rows, const Vector& v, std::span<const Run> runs, Span effects,
                                  GroupSums& sums) {
  using enum Predictor;
  const GroupSegment& groups = rows.groups();
  sums.reset(effects.size());
  for (const Run run : runs) {
    const ConditionalRows::TileRows& own = rows.tiles()[run.batch];
    const Lane& weight = own.tile().weight;
    for (Index b = 0; b < rows.functions; ++b) {
      const int* const place = groups.place(b) + own.begin;
      const double* const load = rows.load(b) + own.begin;
      Lane weights;
      for (Span alike{run.begin, run.begin}; alike.begin < run.begin + run.count; alike.begin = alike.end) {
        for (; alike.end < run.begin + run.count && place[alike.end] == place[alike.begin]; ++alike.end)
          weights[alike.end] = weight[alike.end] * load[alike.end];
        const Index column = place[alike.begin] - effects.begin;
        for (const Predictor p : rows.variables(own.tile().kind))
          sums.add(*own.at, alike, &weights[alike.begin], p, &own.local.second(p, value)[alike.begin],
                   {column, column + 1});
      }
      for (Index m = 0; m < std::ssize(rows.cholesky); ++m) {
        const double* const z = groups.function(rows.cholesky[m].function) + own.begin;
        const int* const moved = groups.place(rows.cholesky[m].effect) + own.begin;
        const double direct = rows.cholesky[m].effect == b ? 1 : 0;
        for (Index i = run.begin; i < run.begin + run.count; ++i)
          sums.of_extra(rows.cholesky[m].coefficient)[place[i] - effects.begin] +=
              z[i] * (direct * weight[i] * own.local.first[value][i] +
                      weights[i] * v[moved[i]] * own.local.second(value, value)[i]);
      }
    }
  }
  for (Index j = effects.begin; j < effects.end && rows.prior.is_gamma(); ++j)
    sums.of_extra(rows.cholesky[0].coefficient)[j - effects.begin] += rows.prior.by_both(v[j]);
}

} // namespace mlt::detail
