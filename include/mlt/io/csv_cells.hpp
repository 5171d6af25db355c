/// \file
/// What one cell stands for.
#pragma once

#include <mlt/core/near_name.hpp>
#include <mlt/core/read_number.hpp>

namespace mlt::detail::csv {

inline char other_mark(char decimal_mark) { return decimal_mark == '.' ? ',' : '.'; }

/// Takes `start` off the cell, if it is there.
inline bool take(std::string_view& cell, std::string_view start) {
  const bool found = cell.starts_with(start);
  cell.remove_prefix(found ? start.size() : 0);
  return found;
}

/// A cell's number in the spelling that `to_number` reads, or nothing. Thousands may be set apart, but only in groups
/// of three.
inline std::string respelt(std::string_view cell, char decimal_mark) {
  std::string plain = !take(cell, "+") && (take(cell, "-") || take(cell, "\xE2\x88\x92")) ? "-" : "";
  const bool leads_with_zero = cell.starts_with('0');
  const auto take_digits = [&] {
    const auto count = static_cast<std::size_t>(std::ranges::find_if_not(cell, is_digit) - cell.begin());
    plain += cell.substr(0, count);
    cell.remove_prefix(count);
    return count;
  };
  if (const std::size_t leading = take_digits();
      leading >= 1 && leading <= 3 && !leads_with_zero && !cell.empty() && cell[0] != decimal_mark) {
    for (const char* const gap :
         {decimal_mark == '.' ? "," : ".", " ", "'", "\xC2\xA0", "\xE2\x80\xAF", "\xE2\x80\x99"}) {
      if (!cell.starts_with(gap)) continue;
      while (take(cell, gap))
        if (take_digits() != 3) return {};
      break;
    }
  }
  if (take(cell, {&decimal_mark, 1})) plain += '.';
  return cell.starts_with('-') || cell.find('.') != std::string_view::npos ? std::string() : plain.append(cell);
}

/// The number in a cell, or nothing. The result is never NaN.
inline std::optional<double> number_in(std::string_view cell, char decimal_mark) {
  std::optional<double> number = decimal_mark == '.' ? to_number(cell) : std::nullopt;
  if (!number && cell.size() < 1000) number = to_number(respelt(cell, decimal_mark));
  return number && std::isnan(*number) ? std::nullopt : number;
}

/// With either mark. "Inf" could be a word too, and so does not count.
inline bool looks_like_number(std::string_view cell) {
  return std::ranges::any_of(cell, is_digit) && (number_in(cell, '.') || number_in(cell, ','));
}

inline bool is_whole(std::string_view cell) {
  if (!take(cell, "-")) take(cell, "+");
  return !cell.empty() && std::ranges::all_of(cell, is_digit);
}

/// Whether a cell that could not be read as a number has the form of one, as 1e-400 has.
inline bool is_out_of_range(std::string_view cell) {
  const std::size_t mark = cell.find_first_of("eE");
  return mark != std::string_view::npos && looks_like_number(cell.substr(0, mark)) && is_whole(cell.substr(mark + 1));
}

/// Whether a whole number would lose digits as a double: the last of 16 or more, or the zeros of "007".
inline bool needs_its_digits(std::string_view cell) {
  constexpr int exact_digits = std::numeric_limits<double>::digits10;
  return (cell.size() > exact_digits && std::ranges::count_if(cell, is_digit) > exact_digits) ||
         (cell.size() > 2 && cell[0] == '0');
}

inline std::optional<double> truth_in(std::string_view cell) {
  const std::string word = lower_case(cell.substr(0, 6));
  return word == "true" || word == "false" ? std::optional(word == "true" ? 1.0 : 0.0) : std::nullopt;
}

/// Tells the cells that stand for a missing value.
class MissingWords {
public:
  explicit MissingWords(const std::vector<std::string>& words) : words_(&words) {
    for (const std::string& word : words) starts_[static_cast<unsigned char>(word.c_str()[0])] = true;
  }

  bool operator()(std::string_view cell) const {
    return cell.empty() || (starts_[static_cast<unsigned char>(cell[0])] && std::ranges::count(*words_, cell) > 0);
  }

private:
  const std::vector<std::string>* words_;
  std::array<bool, 256> starts_{};
};

} // namespace mlt::detail::csv
