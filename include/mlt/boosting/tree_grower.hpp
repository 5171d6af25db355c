/// \file
/// What boosting asks of a library that grows trees.
#pragma once

#include <mlt/boosting/feature_table.hpp>
#include <mlt/boosting/tree.hpp>
#include <mlt/boosting/tree_settings.hpp>

namespace mlt::detail {

/// The first and second derivatives of each row's loss by its prediction.
struct RowSlopes {
  std::vector<float> first;
  std::vector<float> second;
};

/// A run of trees, each of which is fitted to what the earlier ones have left.
struct TreeRequest {
  TreeSettings settings;
  Index count;
  std::uint32_t seed;
  /// Writes the slopes, given the sum of the trees of this run so far.
  FunctionRef<void(const Vector& sums, RowSlopes&)> differentiate;
};

struct GrownTrees {
  std::vector<Tree> trees;
  Vector sums; ///< Of those trees, at each row.
};

/// Grows trees on one table. It serves one thread at a time, and its results depend only on the request.
class TreeGrower {
public:
  virtual ~TreeGrower() = default;
  virtual GrownTrees grow(const TreeRequest& request) = 0;
};

/// The table outlives the result.
using MakeGrower = std::unique_ptr<TreeGrower> (*)(const FeatureTable&);

} // namespace mlt::detail
