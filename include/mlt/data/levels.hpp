/// \file
/// The levels of a factor or of an ordinal response.
#pragma once

#include <mlt/core/pack.hpp>
#include <mlt/core/types.hpp>
#include <mlt/data/column.hpp>

#include <cmath>

namespace mlt {

/// Labels in their order. A column of numbers matches the labels that read as those numbers.
class Levels {
public:
  /// None yet: they come from the data.
  Levels() = default;
  /// A list of labels.
  template <std::convertible_to<std::string> Label>
  Levels(std::initializer_list<Label> labels) : labels_(labels.begin(), labels.end()) {}
  /// A vector of labels.
  Levels(std::vector<std::string> labels) : labels_(std::move(labels)) {}
  /// A list of numbers.
  Levels(std::initializer_list<double> numbers) : Levels(std::vector<double>(numbers)) {}

  /// A range of numbers.
  template <detail::NumberRange Range>
  Levels(const Range& numbers) : rounded_(!detail::WideInteger<detail::ElementOf<const Range>>) {
    for (const detail::ElementOf<const Range> number : numbers)
      labels_.push_back(rounded_ ? detail::to_text(static_cast<double>(number))
                                 : detail::ExactNumber::of(number).label());
  }

  /// A list of 64-bit integers.
  template <detail::WideInteger Integer>
  Levels(std::initializer_list<Integer> numbers) : Levels(std::vector<Integer>(numbers)) {}

  /// The number of levels.
  Index size() const { return std::ssize(labels_); }
  /// The labels.
  const std::vector<std::string>& labels() const { return labels_; }

  /// \cond
  /// Whether they came from doubles, which may have been wide integers before.
  friend bool is_rounded(const Levels& levels) { return levels.rounded_; }
  friend Levels with_rounding(Levels levels, bool rounded) {
    levels.rounded_ = rounded;
    return levels;
  }
  /// \endcond

private:
  std::vector<std::string> labels_;
  bool rounded_ = false;
};

} // namespace mlt
