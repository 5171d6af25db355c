/// \file
/// The parts of automatic curves that their penalties leave free, and that therefore act like ordinary effects.
#pragma once

#include <mlt/smoothing/roughness.hpp>

namespace mlt::detail {

/// The unpenalised part of one curve. Its members are rows over θ.
struct StraightPart {
  SparseRow line;     ///< The direction in which the curve gains a line.
  SparseRow constant; ///< The same for a constant. It is empty if the curve cannot have one.
  SparseRow trend;    ///< The contrast that measures the line.
};

/// One for each level of a product that is a lone automatic curve, and none for any other product. Its first
/// coefficient is `first`.
inline std::vector<StraightPart> straight_parts(const DesignTerm& term, const Product& product, Index first) {
  const Atom* const curve = lone_curve(term, product);
  if (curve == nullptr || recipe_of(*curve->basis).is_cyclic()) return {};
  const Recipe recipe = recipe_of(*curve->basis);
  const Index dropped = recipe.without_intercept ? 1 : 0;
  std::vector<StraightPart> parts(size_of(product) / curve->size());
  for (Index level = 0; level < std::ssize(parts); ++level) {
    const auto place = [&](Index j) {
      return first + (curve == product.data() ? level * curve->size() + j : j * std::ssize(parts) + level);
    };
    auto& [line, constant, trend] = parts[level];
    for (Index j = 1; j < recipe.spline->size(); ++j)
      line.push_back({place(j - dropped), recipe.spline->abscissa(j) - recipe.spline->abscissa(0)});
    for (Index j = 0; j < curve->size() && dropped == 0; ++j) constant.push_back({place(j), 1.0});
    for (const auto& [j, value] : trend_of(*curve->basis)) trend.push_back({place(j), value});
  }
  return parts;
}

} // namespace mlt::detail
