/// \file
/// Reads the trees out of the JSON in which XGBoost writes a model.
#pragma once

#include <mlt/boosting/feature_table.hpp>
#include <mlt/boosting/tree.hpp>
#include <mlt/core/read_number.hpp>

namespace mlt::detail {

/// Each tree in that text has one flat list of numbers for each key. So the next list with a key is that of the next
/// tree, and no parser of the whole is needed.
class XgboostModelReader {
public:
  /// The arguments must outlive it.
  XgboostModelReader(std::string_view json, const FeatureTable& table) : json_(json), table_(table) {}

  /// The next tree, with thresholds in the units of the features.
  Tree next_tree() {
    const std::vector<double> lefts = next("left_children");
    const std::vector<double> rights = next("right_children");
    const std::vector<double> features = next("split_indices");
    const std::vector<double> conditions = next("split_conditions");
    const std::vector<double> default_left = next("default_left");
    const std::vector<double> weights = next("sum_hessian");
    std::map<std::size_t, std::vector<Index>> right_levels = next_levels();
    Tree tree;
    std::vector<std::size_t> ids{0}; // XGBoost's number of each node.
    for (std::size_t n = 0; n < ids.size(); ++n) {
      const std::size_t id = ids[n];
      Tree::Node& node = tree.nodes.emplace_back(Tree::Node{conditions.at(id)});
      if (lefts.at(id) < 0) continue;
      node.left = static_cast<std::int32_t>(ids.size());
      node.feature = static_cast<std::int32_t>(features.at(id));
      ids.insert(ids.end(), {static_cast<std::size_t>(lefts[id]), static_cast<std::size_t>(rights.at(id))});
      const FeatureProfile& profile = table_.profiles.at(node.feature);
      // Without missing values to learn from, XGBoost sends them all to one side. The average of both is a better
      // guess.
      const double left_share = weights.at(ids[node.left]) / (weights.at(ids[node.left]) + weights.at(ids.back()));
      node.missing_left = static_cast<float>(profile.has_missing ? default_left.at(id) : left_share);
      node.number = right_levels.contains(id) ? 0 : profile.threshold_of(node.number);
      if (!right_levels.contains(id)) continue;
      node.labels = static_cast<std::int32_t>(tree.right_levels.size());
      tree.right_levels.push_back(std::move(right_levels[id]));
    }
    return tree;
  }

private:
  /// The levels that go right, by node.
  std::map<std::size_t, std::vector<Index>> next_levels() {
    const std::vector<double> nodes = next("categories_nodes");
    const std::vector<double> sizes = next("categories_sizes");
    const std::vector<double> levels = next("categories");
    std::map<std::size_t, std::vector<Index>> result;
    for (std::size_t k = 0, taken = 0; k < nodes.size(); ++k) {
      std::vector<Index>& own = result[static_cast<std::size_t>(nodes[k])];
      while (static_cast<double>(own.size()) < sizes.at(k)) own.push_back(static_cast<Index>(levels.at(taken++)));
      std::ranges::sort(own);
    }
    return result;
  }

  /// An entry that is no number, as some thresholds of factors are, becomes 0.
  std::vector<double> next(const std::string& key) {
    std::size_t& place = places_[key];
    place = json_.find(text({"\"", key, "\":["}), place);
    if (place == std::string_view::npos)
      refuse<Exception>({"this version of XGBoost writes no '", key, "' in a model"});
    place = json_.find('[', place) + 1;
    std::vector<double> numbers;
    for (const std::size_t end = json_.find(']', place); place < end;) {
      const std::size_t comma = std::min(json_.find(',', place), end);
      numbers.push_back(to_number(json_.substr(place, comma - place)).value_or(0));
      place = comma + 1;
    }
    return numbers;
  }

  std::string_view json_;
  const FeatureTable& table_;
  std::map<std::string, std::size_t> places_; // By key, how far the text has been read.
};

} // namespace mlt::detail
