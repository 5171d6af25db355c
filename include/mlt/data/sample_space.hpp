/// \file
/// The values that a response can take.
#pragma once

#include <mlt/data/levels.hpp>

namespace mlt::detail {

/// It maps a response to the point at which the bases are evaluated: the number itself, or a level's index.
struct SampleSpace {
  enum class Kind { continuous, counts, levels };

  Kind kind = Kind::continuous;
  double start = -infinity; ///< The bases are defined above it.
  List<double> values{};    ///< Of the levels, increasing: 0, 1, … for labelled ones. The last may be ∞.
  Levels labels{};          ///< Of an ordinal response.

  bool is_discrete() const { return kind != Kind::continuous; }

  /// The point with the same P(Y ≤ y). It is −∞ or ∞ where that probability is 0 or 1 whatever the coefficients.
  double point(double y) const {
    if (kind == Kind::levels) {
      const auto last = static_cast<double>(values.size() - 1);
      const double index =
          labels.size() > 0
              ? std::floor(y)
              : static_cast<double>(std::upper_bound(values.begin(), values.end(), y) - values.begin() - 1);
      return index < 0 ? -infinity : index >= last ? infinity : index;
    }
    if (kind == Kind::counts) y = y < 0 ? -infinity : std::floor(y);
    return y <= start ? -infinity : y;
  }

  /// For a discrete response: a number whose P(Y ≤ ·) is P(Y < y).
  static double just_below(double y) { return std::nextafter(y, -infinity); }

  std::string label(Index level) const {
    return labels.size() > 0 ? labels.labels()[static_cast<std::size_t>(level)] : to_text(values[level]);
  }

  /// Makes it the levels 0 to `count` − 1.
  void number_levels(Index count) {
    kind = Kind::levels;
    values.resize(count);
    for (Index k = 0; k < count; ++k) values[k] = static_cast<double>(k);
  }
};

} // namespace mlt::detail
