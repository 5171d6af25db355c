/// \file
/// Several weighted sums of the gradients of linked rows.
#pragma once

#include <mlt/mixed/conditional_rows.hpp>
#include <mlt/mixed/modes.hpp>

namespace mlt::detail {

/// A table with a column for each sum. Its rows are the dense lanes, the loadings, and then each coefficient by level
/// that it has met. So its size does not grow with the levels of the model.
class UnitSums {
public:
  /// For each of z, Δ and ρ, the factors of its gradient in some columns, or null.
  using Factors = PerPredictor<const double*>;

  explicit UnitSums(const Design& design)
      : layout_(&design.layout), dense_(design.layout.lanes + design.loadings.size()),
        row_of_(design.layout.by_level.empty() ? 0 : design.size, none) {}

  void reset(Index width) {
    for (const Index slot : slots_) row_of_[slot] = none;
    slots_.clear();
    width_ = width;
    numbers_.assign(dense_ * width, 0.0);
  }

  Index size() const { return dense_ + std::ssize(slots_); }
  /// The first rows, whose slots start the border.
  Index dense() const { return dense_; }
  Index slot(Index row) const { return row < dense_ ? layout_->banded() + row : slots_[row - dense_]; }
  double* operator[](Index row) { return numbers_.data() + row * width_; }
  double* of_loading(Index m) { return (*this)[layout_->lanes + m]; }

  /// Adds `weight` times the gradients of row i of a tile.
  void add(const Predictors& at, Index i, double weight, const Factors& factors, Span columns) {
    using enum Predictor;
    if (factors[shape] != nullptr) add(at.tile(), i, shape, weight, factors[shape], columns);
    for (const Predictor variable : {value, rise}) {
      if (factors[variable] == nullptr) continue;
      if (!layout_->is_scaled) {
        add(at.tile(), i, variable, weight, factors[variable], columns);
        continue;
      }
      const PerPredictor<double> chain =
          at.pulled_back(i, variable == value ? weight : 0, variable == rise ? weight : 0);
      for (const Predictor p : predictors)
        if (chain[p] != 0) add(at.tile(), i, p, chain[p], factors[variable], columns);
    }
  }

private:
  void add(const Tile& tile, Index i, Predictor p, double weight, const double* factors, Span columns) {
    const Panel& lanes = p == Predictor::rise ? tile.slope : tile.value;
    const Span span = span_of(*layout_, tile, p);
    for_each_entry(columns.size(), [&, width = width_]<class T>(Index k, T) {
      const T factor = weight * load<T>(factors + k);
      const double* entry = lanes[span.begin] + i;
      double* out = (*this)[span.begin] + columns.begin + k;
      for (Index c = span.size(); c > 0; --c, entry += lane_stride, out += width)
        store(out, madd(T(*entry), factor, load<T>(out)));
    });
    for (const Window& window : tile.windows) {
      if (!window.holds[i] || !(p == Predictor::rise ? window.sloped : window.predictor == p)) continue;
      for (Index c = 0; c < window.lanes.size(); ++c) {
        const Index row = row_for(window.slots[i] + c);
        add_multiple((*this)[row] + columns.begin, weight * lanes[window.lanes.begin + c][i], factors, columns.size());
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
  Index dense_;
  std::vector<Index> row_of_; // By slot.
  std::vector<Index> slots_;
  Index width_ = 0;
  std::vector<double> numbers_;
};

/// The mixed derivatives of the joint log-density by φ and by some effects, which are the columns. The runs are all
/// that have those effects, and the rows were evaluated at v.
inline void sum_mixed_derivatives(ConditionalRows& rows, const Vector& v, std::span<const Run> runs, Span effects,
                                  UnitSums& sums) {
  using enum Predictor;
  const UnitSegment& units = rows.units();
  sums.reset(effects.size());
  for (const Run run : runs) {
    const ConditionalRows::TileRows& own = rows.tiles()[run.batch];
    for (Index i = run.begin, e = own.begin + i; i < run.begin + run.count; ++i, ++e) {
      const double weight = own.tile().weight[i];
      UnitSums::Factors factors{};
      for (const Predictor p : rows.variables(own.tile().kind)) factors[p] = &own.local.second(p, value)[i];
      const auto column = [&](Index b) { return units.place(b)[e] - effects.begin; };
      for (Index b = 0; b < rows.functions; ++b)
        sums.add(*own.at, i, weight * rows.load(b)[e], factors, {column(b), column(b) + 1});
      for (Index m = 0; m < std::ssize(rows.loadings); ++m) {
        const double z = weight * units.function(rows.loadings[m].function)[e];
        const Index moved = rows.loadings[m].effect;
        sums.of_loading(m)[column(moved)] += z * own.local.first[value][i];
        for (Index b = 0; b < rows.functions; ++b)
          sums.of_loading(m)[column(b)] += z * v[units.place(moved)[e]] * *factors[value] * rows.load(b)[e];
      }
    }
  }
  for (Index j = effects.begin; j < effects.end && rows.prior.is_gamma(); ++j)
    sums.of_loading(0)[j - effects.begin] += rows.prior.by_both(v[j]);
}

} // namespace mlt::detail
