/// \file
/// Finds the level of each row of a column.
#pragma once

#include <mlt/data/sample_space.hpp>

namespace mlt::detail {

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
    if (!in_order_) return;
    for_each_register(count, [=, origin = origin_, levels = static_cast<double>(levels_.size())]<class P>(Index i) {
      const P value = load_up_to<P>(values + i, count - i);
      const P level = rounded(value - origin);
      const P known = (0.0 <= level) & (level < levels) & equal(origin + level, value);
      select(known, level, static_cast<double>(unknown)).store(out + i);
    });
  }

private:
  Index place_of(double value) const { return count_up_to(keys_.data(), std::ssize(keys_), value) - 1; }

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
    const auto is_whole = [](double key) { return key == std::floor(key) && abs(key) < least_wide; };
    if (!std::ranges::all_of(keys_, is_whole) || keys_.back() - origin_ >= 8 * static_cast<double>(keys_.size()))
      return;
    std::vector<Index> table(static_cast<Index>(keys_.back() - origin_) + 1, unknown);
    for (Index i = 0; i < std::ssize(keys_); ++i) table[static_cast<Index>(keys_[i] - origin_)] = levels_[i];
    levels_ = std::move(table);
    keys_.clear();
  }

  std::vector<double>
      keys_; // Sorted. Empty if they are whole and close, and the levels are those of origin, origin + 1 and so on.
  double origin_ = 0;
  std::vector<Index> levels_;
  bool in_order_ = false; // Whether the level of origin + i is i.
};

/// Turns a column of wide integers into a factor, and returns any other column as it is. Each row gets the label among
/// `levels` that reads as its number, or else a label of its own. If the levels were rounded, the rows are rounded too.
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

/// " such as 'n.d.' in row 3", for the first label that is no number. It may be what keeps the others from being
/// numbers.
inline std::string example_label(const Column& column) {
  for (Index row = 0; row < column.size(); ++row) {
    if (!(column[row] >= 0 && column[row] < static_cast<double>(column.labels().size()))) continue;
    if (const std::string& label = column.labels()[static_cast<Index>(column[row])]; !to_number(label))
      return text({" such as '", label, "' in row ", row});
  }
  return "";
}

MLT_THROWS inline void refuse_level(const std::string& subject, const Column& column, Index row, const Levels& levels) {
  const double value = column[row];
  if (std::isnan(value))
    refuse({subject, ", row ", row, ": the value is missing (nan). Impute it, or leave the row out, with ",
            "mlt::complete_cases, with omit_incomplete in a formula, or with weight 0"});
  const bool coded = value >= 0 && value < static_cast<double>(column.labels().size()) && value == std::floor(value);
  if (column.is_categorical() && !coded) refuse({subject, ", row ", row, ": the code ", value, " has no label"});
  refuse({subject, ", row ", row, ": the level '", coded ? column.labels()[static_cast<Index>(value)] : to_text(value),
          "' is unknown. The levels are ", quoted_list(levels.labels())});
}

} // namespace mlt::detail
