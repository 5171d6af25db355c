/// \file
/// Saved ensembles of curves and trees.
#pragma once

#include <mlt/boosting/ensemble.hpp>
#include <mlt/io/json_terms.hpp>

namespace mlt::detail {

/// A tree is one string, since a JSON value for each of millions of numbers would fill the memory. Its nodes are in
/// breadth-first order, so the places of the children need not be written.
inline Json tree_to_json(const Tree& tree) {
  std::string line;
  for (const Tree::Node& node : tree.nodes) {
    if (!line.empty()) line += ';';
    if (node.left != 0) line += text({node.feature, " ", exact_text(node.missing_left)});
    if (node.labels < 0) (line += node.left != 0 ? " " : "") += exact_text(node.number);
    else
      for (const Index level : tree.right_levels[node.labels]) line += text({" ", level});
  }
  return line;
}

/// The numbers of the next node, which it takes from the text.
inline std::vector<double> take_node(const Field& field, std::string_view& rest) {
  std::vector<double> numbers;
  for (bool is_last = false; !is_last;) {
    const std::size_t end = std::min(rest.find_first_of(" ;"), rest.size());
    const std::optional<double> number = to_number(rest.substr(0, end));
    field.require(number && !std::isnan(*number), "must hold the numbers of a whole tree");
    numbers.push_back(*number);
    is_last = end == rest.size() || rest[end] == ';';
    rest.remove_prefix(std::min(end + 1, rest.size()));
  }
  return numbers;
}

inline Tree read_tree(const Field& field, const std::vector<Atom>& features) {
  const auto index_below = [&](double number, Index count) {
    field.require(number >= 0 && number < static_cast<double>(count) && number == std::floor(number),
                  "names a feature or a level that does not exist");
    return static_cast<std::int32_t>(number);
  };
  Tree tree;
  std::string_view rest = field.string();
  for (std::int32_t count = 1; std::ssize(tree.nodes) < count;) {
    const std::vector<double> numbers = take_node(field, rest);
    Tree::Node& node = tree.nodes.emplace_back(Tree::Node{numbers.back()});
    field.require(numbers.size() == 1 ? std::isfinite(numbers[0]) : numbers[1] >= 0 && numbers[1] <= 1,
                  "has a leaf that is not finite, or a share that is not from 0 to 1");
    if (numbers.size() == 1) continue;
    node.left = std::exchange(count, count + 2);
    field.require(count < 2 * Tree::max_leaves, "has too many leaves");
    node.feature = index_below(numbers[0], std::ssize(features));
    node.missing_left = static_cast<float>(numbers[1]);
    const Atom& feature = features[node.feature];
    field.require(is_factor(feature) || numbers.size() == 3, "has a split of numbers without one threshold");
    if (!is_factor(feature)) continue;
    node.labels = static_cast<std::int32_t>(tree.right_levels.size());
    std::vector<Index>& levels = tree.right_levels.emplace_back();
    for (std::size_t k = 2; k < numbers.size(); ++k) levels.push_back(index_below(numbers[k], feature.levels.size()));
    std::ranges::sort(levels);
  }
  field.require(rest.empty(), "has more nodes than its splits lead to");
  return tree;
}

inline Json feature_curve_to_json(const FeatureCurve& curve) {
  return {{"knots", reals_to_json(curve.knots)},
          {"values", reals_to_json(curve.values)},
          {"if_missing", real_to_json(curve.if_missing)}};
}

inline FeatureCurve read_feature_curve(const Field& field) {
  const std::vector<double> knots = field["knots"].reals();
  field["knots"].require(!knots.empty() && std::ranges::adjacent_find(knots, std::greater_equal()) == knots.end(),
                         "must increase");
  return {knots, field["values"].reals(std::ssize(knots)), field["if_missing"].finite()};
}

inline Json learnt_column_to_json(const LearntColumn* column) {
  if (column == nullptr) return nullptr;
  return {{"features", list_to_json(column->features, &atom_to_json)},
          {"curves", list_to_json(column->ensemble.curves, &feature_curve_to_json)},
          {"trees", list_to_json(column->ensemble.trees, &tree_to_json)}};
}

inline std::shared_ptr<const LearntColumn> read_learnt_column(const Field& field) {
  if (field.is_null()) return nullptr;
  std::vector<Atom> features;
  for (const Field& item : field["features"].items()) {
    features.push_back(read_atom(item));
    item.require(!features.back().basis, "must be a column of numbers or a factor");
  }
  Ensemble ensemble;
  for (const Field& item : field["curves"].items()) ensemble.curves.push_back(read_feature_curve(item));
  field["curves"].require(ensemble.curves.empty() || ensemble.curves.size() == features.size(),
                          "must have one entry for each feature, or none");
  for (const Field& item : field["trees"].items()) ensemble.trees.push_back(read_tree(item, features));
  return std::make_shared<const LearntColumn>(std::move(features), std::move(ensemble));
}

} // namespace mlt::detail
