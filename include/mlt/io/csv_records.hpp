/// \file
/// Splits text into rows of cells.
#pragma once

#include <mlt/io/csv_cells.hpp>
#include <mlt/io/csv_decimal.hpp>
#include <mlt/io/csv_encoding.hpp>

#include <cstring>

namespace mlt::detail::csv {

/// A place in the text, without quotes and the spaces around it. A table keeps one for each cell, so it is one word.
class Cell {
public:
  enum class Form {
    whole, ///< A bare whole number that a double holds with all its digits.
    bare,
    quoted,  ///< A quote inside is doubled.
    escaped, ///< A quote inside follows a backslash, as R's `write.table` has it.
    broken,  ///< Its quotes do not match.
    too_long,
  };

  Cell(std::uint64_t begin, std::uint64_t size, Form form)
      : bits_(begin << 24U | std::min(size, longest) << 3U |
              static_cast<std::uint64_t>(size > longest ? Form::too_long : form)) {}

  std::size_t begin() const { return static_cast<std::size_t>(bits_ >> 24U); }
  std::size_t size() const { return static_cast<std::size_t>(bits_ >> 3U & 0x1FFFFFU); }
  Form form() const { return static_cast<Form>(bits_ & 7U); }
  bool is_empty() const { return size() == 0; }
  bool is_bare() const { return form() <= Form::bare; }
  /// If so, checks of how a column is spelt can pass over the cell without reading its text.
  bool is_plain_whole() const { return form() == Form::whole; }
  bool is_sound() const { return form() < Form::broken; }

  std::string_view in(std::string_view text) const { return {text.data() + begin(), size()}; }

  /// With single quotes, and one kind of line end.
  std::string label(std::string_view text) const {
    const std::string_view raw = in(text);
    if (is_bare() || !is_sound()) return std::string(raw);
    std::string result;
    for (std::size_t i = 0; i < raw.size(); ++i) {
      const std::string_view pair = raw.substr(i, 2);
      if (pair == (form() == Form::quoted ? "\"\"" : "\\\"") || pair == "\r\n") ++i;
      result += raw[i] == '\r' ? '\n' : raw[i];
    }
    return result;
  }

private:
  static constexpr std::uint64_t longest = max_csv_cell_bytes;

  std::uint64_t bits_;
};

using Record = std::vector<Cell>;

/// In quotes, and cut short between two characters.
inline std::string shown(std::string_view cell) {
  std::size_t size = std::min<std::size_t>({cell.size(), 60, cell.find_first_of("\r\n")});
  while (size > 0 && byte_at(cell, size) >> 6U == 2) --size;
  return text({"'", std::string(cell.substr(0, size)), size < cell.size() ? "...'" : "'"});
}

class RecordReader {
public:
  /// The text must outlive it. A line end as the separator makes each line one cell.
  RecordReader(const std::string& text, std::size_t offset, char separator)
      : text_(text), at_(text.c_str() + offset), separator_(separator),
        may_read_numbers_(std::string_view("0123456789.-").find(separator) == absent) {
    for (const char stop : {separator, '\n', '\r', '\0'}) stops_[static_cast<unsigned char>(stop)] = true;
  }

  /// Where the next record starts, or the blank lines before it.
  std::size_t offset() const { return static_cast<std::size_t>(at_ - text_.data()); }
  /// Whether the last record followed a blank one.
  bool passed_blank() const { return passed_blank_; }

  /// For each cell of the last record, its value if it is a short number with a decimal point or none, and else NaN.
  const std::vector<double>& numbers() const { return numbers_; }

  /// Reads the next record that is not blank, if there is one. A lone pair of quotes is how pandas writes a missing
  /// value in a table of one column.
  bool read(Record& cells) {
    for (passed_blank_ = false; *at_ != '\0'; passed_blank_ = true) {
      read_line(cells);
      if (!std::ranges::all_of(cells, [](Cell one) { return one.is_empty(); }) ||
          (separator_ == '\n' && !cells[0].is_bare()))
        return true;
    }
    return false;
  }

  /// Reads the next record, even if it is blank.
  void read_line(Record& cells) {
    cells.clear();
    numbers_.clear();
    for (;; ++at_) {
      if (may_read_numbers_ && read_numbers(cells)) break;
      if (std::ssize(cells) == max_csv_columns) refuse_length();
      at_ = past_spaces(at_);
      cells.push_back(*at_ == '"' ? read_quoted() : read_bare(Cell::Form::bare));
      numbers_.push_back(std::numeric_limits<double>::quiet_NaN());
      if (ends_line(*(separator_ == ' ' ? past_spaces(at_) : at_))) break;
    }
    at_ = text_.data() + next_line(text_, offset());
  }

private:
  static bool ends_line(char c) { return c == '\n' || c == '\r' || c == '\0'; }
  bool stops(char c) const { return stops_[static_cast<unsigned char>(c)]; }
  bool is_space(char c) const { return c == ' ' || (c == '\t' && separator_ != '\t'); }
  static bool is_no_break_space(const char* at) { return at[0] == '\xC2' && at[1] == '\xA0'; }

  const char* past_spaces(const char* at) const {
    while (is_space(*at) || is_no_break_space(at)) at += *at == '\xC2' ? 2 : 1;
    return at;
  }

  /// In quotes, a tab is a space under any separator.
  Cell cell(const char* begin, const char* end, Cell::Form form) const {
    while (begin < end && *begin == '\t') begin = past_spaces(begin + 1);
    while (end > begin && (end[-1] == ' ' || end[-1] == '\t' || (end - begin > 1 && is_no_break_space(end - 2))))
      end -= end[-1] == '\xA0' ? 2 : 1;
    return {static_cast<std::uint64_t>(begin - text_.data()), static_cast<std::uint64_t>(end - begin), form};
  }

  [[noreturn]] void refuse_length() const {
    refuse<BadFile>(
        {"line ", line_at(text_, offset()), " has more than ", max_csv_columns, " cells, which is the limit"});
  }

  /// Reads cells for as long as they are just numbers, as most are. Returns whether the line has ended.
  bool read_numbers(Record& cells) {
    for (const char* at = at_; std::ssize(cells) < max_csv_columns; at_ = ++at) {
      const auto [value, size, has_point] = leading_decimal({at, text_.data() + text_.size()});
      const bool is_last = ends_line(at[size]);
      if (size == 0 || !(is_last || at[size] == separator_)) break;
      const bool is_whole = !has_point && !needs_its_digits({at, size});
      cells.emplace_back(at - text_.data(), size, is_whole ? Cell::Form::whole : Cell::Form::bare);
      numbers_.push_back(value);
      at_ = at += size;
      if (is_last || (separator_ == ' ' && ends_line(*past_spaces(at)))) return true;
    }
    return false;
  }

  Cell read_bare(Cell::Form form) {
    const char* end = at_;
    while (!stops(*end)) ++end;
    return cell(std::exchange(at_, end), end, form);
  }

  /// Whether the quotes from the present one on follow RFC 4180: each opens a cell, closes one, or is doubled.
  bool has_standard_quotes() const {
    for (const char* open = at_; open != nullptr;) {
      const char* close = std::strchr(open + 1, '"');
      while (close != nullptr && close[1] == '"') close = std::strchr(close + 2, '"');
      if (close == nullptr || !stops(close[1])) return false;
      open = std::strchr(close + 1, '"');
      if (open != nullptr && !stops(open[-1])) return false;
    }
    return true;
  }

  Cell read_quoted() {
    // A first quote that follows a backslash is escaped, unless the text can do without escapes, or the cell then has
    // no proper end.
    const char* const first_quote = std::strchr(at_ + 1, '"');
    const bool follows_backslash = first_quote != nullptr && first_quote[-1] == '\\';
    if (follows_backslash && !allows_escapes_) allows_escapes_ = !has_standard_quotes();
    const bool may_be_escaped = follows_backslash && allows_escapes_ == true;
    for (const char escape : may_be_escaped ? std::array{'\\', '"'} : std::array{'"', '\\'}) {
      const char* end = at_ + 1;
      for (; *end != '\0'; ++end) {
        if (*end == escape && end[1] == '"') ++end;
        else if (*end == '"') break;
      }
      if (*end == '\0') continue;
      const char* const after = stops(end[1]) ? end + 1 : past_spaces(end + 1);
      if (stops(*after))
        return cell(past_spaces(std::exchange(at_, after) + 1), end,
                    escape == '"' ? Cell::Form::quoted : Cell::Form::escaped);
    }
    return read_bare(Cell::Form::broken);
  }

  std::string_view text_;
  const char* at_; // The text ends in its only zero byte.
  char separator_;
  bool may_read_numbers_; // False if the separator could be part of a number.
  std::vector<double> numbers_;
  std::array<bool, 256> stops_{};
  bool passed_blank_ = false;
  std::optional<bool> allows_escapes_; // Decided once, at the first quote that follows a backslash.
};

} // namespace mlt::detail::csv
