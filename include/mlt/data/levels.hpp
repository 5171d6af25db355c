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

namespace detail {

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

/// Finds the level of each row of a column.
class LevelCoder {
public:
  static constexpr Index unknown = -1;

  LevelCoder() = default;

  /// `subject` names the column in messages.
  LevelCoder(const Column& column, const Levels& levels, const std::string& subject) {
    if (column.is_categorical()) match_labels(column.labels(), levels.labels(), subject);
    else match_numbers(levels.labels(), subject);
    in_order_ = keys_.empty() &&
                std::ranges::all_of(levels_, [&](const Index& level) { return level == &level - levels_.data(); });
  }

  Index operator()(double value) const {
    if (keys_.empty()) {
      const double place = value - origin_;
      if (!(place >= 0 && place < static_cast<double>(levels_.size()))) return unknown;
      const auto whole = static_cast<Index>(place);
      return origin_ + static_cast<double>(whole) == value ? levels_[whole] : unknown;
    }
    const Index place = place_of(value);
    return place >= 0 && keys_[place] == value ? levels_[place] : unknown;
  }

  /// The levels of `count` values, as numbers. There is room in `out` for whole registers.
  void operator()(const double* values, Index count, double* out) const {
    for (Index i = 0; !in_order_ && i < count; ++i) out[i] = static_cast<double>((*this)(values[i]));
    for (Index i = 0; in_order_ && i < count; i += Pack::size) {
      const Pack value = Pack::load(values + i, count - i);
      const Pack level = floor(value - origin_);
      const Pack known = (0.0 <= level) & (level < static_cast<double>(levels_.size())) & equal(origin_ + level, value);
      select(known, level, static_cast<double>(unknown)).store(out + i);
    }
  }

private:
  Index place_of(double value) const { return count_up_to(keys_.data(), keys_.size(), value) - 1; }

  [[noreturn]] static void repeated(const std::string& subject, const std::string& label) {
    refuse({subject, ": the level '", label, "' is listed twice"});
  }

  void match_labels(const std::vector<std::string>& found, const std::vector<std::string>& levels,
                    const std::string& subject) {
    std::map<std::string_view, Index> level_of;
    for (const std::string& label : levels)
      if (!level_of.emplace(label, std::ssize(level_of)).second) repeated(subject, label);
    for (const std::string& label : found) {
      const auto match = level_of.find(label);
      levels_.push_back(match == level_of.end() ? unknown : match->second);
    }
  }

  void match_numbers(const std::vector<std::string>& levels, const std::string& subject) {
    for (const std::string& label : levels)
      if (const auto number = to_number(label); number && !std::isnan(*number)) keys_.push_back(*number);
    if (keys_.empty()) return;
    std::ranges::sort(keys_);
    levels_.assign(keys_.size(), unknown);
    Index level = 0;
    for (const std::string& label : levels) {
      if (const auto number = to_number(label); number && !std::isnan(*number)) {
        const Index place = place_of(*number);
        const bool shared = place > 0 && keys_[place - 1] == *number;
        if (shared && abs(*number) < least_wide) repeated(subject, label);
        if (!shared) levels_[place] = level; // A double cannot say which of several wide integers it was.
      }
      ++level;
    }
    origin_ = keys_.front();
    for (Index i = 0; i < std::ssize(keys_); ++i)
      if (keys_[i] != std::floor(origin_) + static_cast<double>(i) || std::isinf(origin_)) return;
    keys_.clear();
  }

  std::vector<double> keys_; // Sorted. Empty if they are origin, origin + 1 and so on.
  double origin_ = 0;
  std::vector<Index> levels_;
  bool in_order_ = false; // Whether the level of origin + i is i.
};

/// The same rows as a factor, if they are wide integers. Each has the label among `levels` that reads as it, or else
/// one of its own. If the levels were rounded, the rows are rounded too.
inline Column with_exact_labels(const Column& column, const Levels& levels = {}) {
  if (!is_wide(column)) return column;
  std::map<ExactNumber, const std::string*> listed;
  bool rounded = is_rounded(levels);
  for (const std::string& label : levels.labels()) {
    const std::optional<ExactNumber> number = ExactNumber::of_label(label);
    if (number) listed.emplace(*number, &label);
    rounded = rounded && (!number || number->residue == 0);
  }
  std::map<ExactNumber, double> code_of;
  for (Index row = 0; row < column.size(); ++row) code_of.emplace(exact_entry(column, row), 0);
  std::vector<std::string> labels;
  for (auto& [number, code] : code_of) {
    const auto match = listed.find(rounded ? ExactNumber{number.rounded} : number);
    code = static_cast<double>(labels.size());
    labels.push_back(match == listed.end() ? number.label() : *match->second);
  }
  std::vector<double> codes;
  for (Index row = 0; row < column.size(); ++row) codes.push_back(code_of[exact_entry(column, row)]);
  return Column::categorical(std::move(codes), std::move(labels));
}

MLT_THROWS inline void refuse_level(const std::string& subject, const Column& column, Index row, const Levels& levels) {
  const double value = column[row];
  const bool coded = value >= 0 && value < static_cast<double>(column.labels().size()) && value == std::floor(value);
  if (column.is_categorical() && !coded) refuse({subject, ", row ", row, ": the code ", value, " has no label"});
  refuse({subject, ", row ", row, ": the level '", coded ? column.labels()[static_cast<Index>(value)] : to_text(value),
          "' is unknown. The levels are ", quoted_list(levels.labels())});
}

} // namespace detail
} // namespace mlt
