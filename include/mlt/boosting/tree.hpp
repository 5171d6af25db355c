/// \file
/// A regression tree that has been grown. Evaluating it needs no XGBoost.
#pragma once

#include <mlt/core/types.hpp>

#include <cmath>
#include <cstdint>
#include <vector>

namespace mlt::detail {

struct Tree {
  static constexpr int max_leaves = 4096; // A missing value takes a recursion as deep as the tree.

  struct Node {
    double number = 0;        ///< The value of a leaf, or the threshold below which a number goes left.
    std::int32_t left = 0;    ///< The left child, which the right one follows. It is 0 in a leaf.
    std::int32_t feature = 0; ///< What the split reads.
    std::int32_t labels = -1; ///< For a split of a factor, its place in `right_levels`.
    float missing_left = 0;   ///< The weight of the left child in the prediction for a missing value.
  };

  std::vector<Node> nodes;                      ///< In breadth-first order.
  std::vector<std::vector<Index>> right_levels; ///< The increasing indices of the levels that go right.

  /// The prediction for the features of one row.
  double operator()(const double* row, std::int32_t from = 0) const {
    const Node* node = &nodes[from];
    while (node->left != 0) {
      const double value = row[node->feature];
      if (std::isnan(value)) return for_missing(row, *node);
      const bool goes_right = node->labels < 0
                                  ? value >= node->number
                                  : std::ranges::binary_search(right_levels[node->labels], static_cast<Index>(value));
      node = &nodes[node->left + (goes_right ? 1 : 0)];
    }
    return node->number;
  }

  void multiply(double factor) {
    for (Node& node : nodes) node.number *= node.left == 0 ? factor : 1;
  }

private:
  double for_missing(const double* row, const Node& node) const {
    const double share = node.missing_left;
    return (share > 0 ? share * (*this)(row, node.left) : 0) +
           (share < 1 ? (1 - share) * (*this)(row, node.left + 1) : 0);
  }
};

} // namespace mlt::detail
