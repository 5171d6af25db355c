/// \file
/// The values that a response can take.
#pragma once

#include <mlt/core/pack.hpp>
#include <mlt/data/levels.hpp>

#include <span>

namespace mlt::detail {

inline void sort_distinct(std::vector<double>& numbers) {
  std::ranges::sort(numbers);
  numbers.resize(std::unique(numbers.begin(), numbers.end()) - numbers.begin());
}

/// The numbers of two sorted lists.
inline std::vector<double> united(const std::vector<double>& a, const std::vector<double>& b) {
  std::vector<double> both;
  std::ranges::set_union(a, b, std::back_inserter(both));
  return both;
}

/// How many of some sorted numbers are not above y. It takes no branch that depends on them.
MLT_NOINLINE inline Index count_up_to(const double* sorted, Index size, double y) {
  Index passed = 0;
  for (; size > 1; size -= size / 2) {
    prefetch(sorted + passed + size / 4); // Both of the next probes.
    prefetch(sorted + passed + size / 2 + size / 4);
    passed += sorted[passed + size / 2 - 1] <= y ? size / 2 : 0;
  }
  return passed + (size == 1 && sorted[passed] <= y ? 1 : 0);
}

/// `count_up_to` for many numbers. The searches take their steps together, so that none waits for its own last load.
inline void count_up_to_each(const std::vector<double>& sorted, const double* y, Index count, Index* passed) {
  std::fill_n(passed, count, 0);
  for (Index size = std::ssize(sorted) + 1; size > 1; size -= size / 2) {
    const Index half = size / 2;
    const double* const probes = sorted.data() + half - 1;
    for (Index i = 0; i < count; ++i) passed[i] += half * static_cast<Index>(probes[passed[i]] <= y[i]);
  }
}

/// Calls `use(number, passed)` with the result of `count_up_to` for each of any count of numbers.
template <class Use>
void count_each(const std::vector<double>& sorted, std::span<double> numbers, const Use& use) {
  std::array<Index, 256> passed{};
  for (std::size_t first = 0; first < numbers.size(); first += passed.size()) {
    const std::size_t count = std::min(passed.size(), numbers.size() - first);
    count_up_to_each(sorted, numbers.data() + first, static_cast<Index>(count), passed.data());
    for (std::size_t i = 0; i < count; ++i) use(numbers[first + i], passed[i]);
  }
}

/// Maps a response to the point at which the bases are evaluated: the number itself, or a level's index.
struct SampleSpace {
  enum class Kind { continuous, counts, levels };

  Kind kind = Kind::continuous;
  double start = -infinity;     ///< The bases are defined above it.
  std::vector<double> values{}; ///< The values of the levels, increasing: 0, 1, … for labelled ones. The last may be ∞.
  Levels labels{};              ///< The labels of an ordinal response.
  double tie_range = 0; ///< If it is positive, limits that are near a level count as that level: see `near_ties.hpp`.
  bool starts_at_entry = false; ///< Whether `start` is the first entry time, on which the distribution is conditional.

  bool is_discrete() const { return kind != Kind::continuous; }

  /// The point with the same P(Y ≤ y). It is −∞ or ∞ where that probability is 0 or 1 whatever the coefficients.
  double point(double y) const {
    if (kind == Kind::levels) return level_point(level_at(y));
    if (kind == Kind::counts) y = y < 0 ? -infinity : std::floor(y);
    return y <= start ? -infinity : y;
  }

  /// The points of both ends. One search serves an interval that holds a single level.
  Interval points(Interval ends) const {
    if (kind != Kind::levels || labels.size() > 0) return {point(ends.lower), point(ends.upper)};
    const double upper = level_at(ends.upper);
    const auto k = static_cast<Index>(upper);
    const bool single = k > 0 && values[k - 1] <= ends.lower && ends.lower < values[k];
    return {level_point(single ? upper - 1 : level_at(ends.lower)), level_point(upper)};
  }

  /// Replaces numbers by their points, if the levels are numbers too. That is several times as fast as one by one.
  void to_points(std::span<double> numbers) const {
    count_each(values, numbers,
               [&](double& number, Index passed) { number = level_point(static_cast<double>(passed - 1)); });
  }

  /// For a discrete response: a number whose P(Y ≤ ·) is P(Y < y).
  static double just_below(double y) { return std::nextafter(y, -infinity); }

  std::string label(Index level) const { return labels.size() > 0 ? labels.labels()[level] : to_text(values[level]); }

  /// Makes it the levels 0 to `count` − 1.
  void number_levels(Index count) {
    kind = Kind::levels;
    values.resize(count);
    for (Index k = 0; k < count; ++k) values[k] = static_cast<double>(k);
  }

private:
  /// The index of the last level that is not above y.
  double level_at(double y) const {
    if (labels.size() > 0) return std::floor(y);
    return static_cast<double>(count_up_to(values.data(), std::ssize(values), y) - 1);
  }

  double level_point(double index) const {
    return index < 0 ? -infinity : index >= static_cast<double>(values.size() - 1) ? infinity : index;
  }
};

} // namespace mlt::detail
