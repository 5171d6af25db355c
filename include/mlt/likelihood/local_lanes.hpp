/// \file
/// The derivatives of a batch's log-likelihoods by the predictors.
#pragma once

#include <mlt/design/blocks.hpp>
#include <mlt/design/lanes.hpp>

namespace mlt::detail {

/// Each row's share of the log-likelihood, not weighted, with its derivatives by the row's predictors. Only the
/// derivatives by the predictors that a tile has are set.
class LocalLanes {
public:
  Lane value;
  PerPredictor<Lane> first;

  explicit LocalLanes(const Layout& layout)
      : triangle_(layout.count_predictors() * (layout.count_predictors() + 1) / 2) {
    first.reserve(layout.count_predictors());
  }

  Lane& second(Predictor p, Predictor q) { return triangle_[place(p, q)]; }
  const Lane& second(Predictor p, Predictor q) const { return triangle_[place(p, q)]; }

private:
  static Index place(Predictor p, Predictor q) {
    const Index row = number_of(std::max(p, q));
    return row * (row + 1) / 2 + number_of(std::min(p, q));
  }

  std::vector<Lane> triangle_; // The second derivatives: a lower triangle, by rows.
};

} // namespace mlt::detail
