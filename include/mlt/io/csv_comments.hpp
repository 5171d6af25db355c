/// \file
/// Tells comment lines from rows that happen to start with '#'.
#pragma once

#include <mlt/io/csv_dialect.hpp>

namespace mlt::detail::csv {

/// The first lines of a text that do not start with '#'. They show the table's separator, width and kinds of columns.
inline std::string uncommented_sample(std::string_view text) {
  std::string sample;
  for (std::size_t at = 0, lines = 0; at < text.size() && lines < rows_to_guess_from; at = next_line(text, at)) {
    if (text[at] == '#') continue;
    sample += text.substr(at, next_line(text, at) - at);
    ++lines;
  }
  return sample;
}

/// Overwrites comments with spaces, so that all other lines keep their numbers. A line that could be a row of the table
/// is never taken for a comment: "#12" may be an identifier, and "#N/A" a missing value.
class CommentRemover {
public:
  /// `sample` is the `uncommented_sample` of the text from its header on, and is not blank.
  CommentRemover(std::string& text, const std::string& sample, const CsvOptions& options)
      : text_(text), options_(options), is_missing_(options.missing) {
    CsvOptions for_sample = options;
    for_sample.header_line = 0;
    const Dialect dialect = guess_dialect(sample, for_sample);
    separator_ = dialect.separator;
    width_ = dialect.width;
    has_own_header_ = options.header_line == 0 && (!options.names.empty() || dialect.has_name_above_numbers);
    Record cells;
    if (!RecordReader(sample, dialect.body, separator_).read(cells)) cells = dialect.header;
    for (const Cell cell : cells) is_numeric_.push_back(looks_like_number(cell.in(sample)));
  }

  void run(std::size_t start) {
    for (RecordReader reader(text_, pass_preamble(start), separator_); reader.offset() < text_.size();) {
      if (const std::size_t line = reader.offset(); is_comment(line)) blank(line, next_line(text_, line));
      reader.read_line(cells_);
    }
  }

private:
  /// Handles the comments above the first other line. The last of them that is as wide as the table is its header, as
  /// numpy writes it, unless the table has one. Returns where the lines that are still to be examined start.
  std::size_t pass_preamble(std::size_t start) {
    std::vector<std::size_t> comments;
    std::size_t end = start;
    for (; end < text_.size() && (text_[end] == '#' || text_[end] == '\r' || text_[end] == '\n');
         end = next_line(text_, end)) {
      if (text_[end] != '#') continue;
      const bool may_be_first = options_.names.empty() || options_.header_line > 0;
      if ((!may_be_first || !comments.empty()) && could_be_row(end) && std::ranges::count(is_numeric_, true) > 0) break;
      comments.push_back(end);
    }
    const auto is_header = [&](std::size_t line) {
      if (options_.header_line > 0) return line == start;
      return !has_own_header_ && std::ssize(cells_of(line + mark_size(line))) == width_;
    };
    const auto header = std::find_if(comments.rbegin(), comments.rend(), is_header);
    for (const std::size_t line : comments)
      blank(line, header != comments.rend() && line == *header ? line + mark_size(line) : next_line(text_, line));
    return end;
  }

  /// The length of the "# " before a header, or 0 if the '#' belongs to the first name, as in "# of visits".
  std::size_t mark_size(std::size_t line) const {
    const std::string_view rest = std::string_view(text_).substr(line);
    const auto is_asked_for = [&](const std::string& name) { return name.starts_with('#') && rest.starts_with(name); };
    const bool is_name = rest.starts_with("# of ") || std::ranges::any_of(options_.columns, is_asked_for);
    return rest.starts_with("# ") && !is_name && (separator_ != ' ' || std::ssize(cells_of(line)) > width_) ? 2 : 0;
  }

  bool is_comment(std::size_t line) const {
    if (text_[line] != '#' || could_be_row(line)) return false;
    const std::string_view rest = std::string_view(text_).substr(line);
    if (rest.starts_with("# ")) return true;
    // Otherwise a damaged row must stay, so that the reader reports it.
    return std::ssize(cells_of(line)) != width_ && !is_digit(text_[line + 1]) && !rest.starts_with("#N/A");
  }

  /// Whether a line has the table's width, and no word in a column of numbers.
  bool could_be_row(std::size_t line) const {
    const std::vector<std::string> cells = cells_of(line);
    for (std::size_t j = 0; j < std::min(cells.size(), is_numeric_.size()); ++j)
      if (is_numeric_[j] && !is_missing_(cells[j]) && !looks_like_number(cells[j])) return false;
    return std::ssize(cells) == width_;
  }

  /// The cells from an offset to the end of its line. A quote in a comment need not close, so no other line is read.
  std::vector<std::string> cells_of(std::size_t offset) const {
    const std::string line = text_.substr(offset, next_line(text_, offset) - offset);
    Record cells;
    RecordReader(line, 0, separator_).read_line(cells);
    std::vector<std::string> result;
    for (const Cell cell : cells) result.emplace_back(cell.in(line));
    return result;
  }

  void blank(std::size_t begin, std::size_t end) {
    std::replace_if(text_.data() + begin, text_.data() + end, [](char c) { return c != '\r' && c != '\n'; }, ' ');
  }

  std::string& text_;
  const CsvOptions& options_;
  MissingWords is_missing_;
  char separator_ = 0;
  Index width_ = 0;
  bool has_own_header_ = false;
  std::vector<bool> is_numeric_; // For each column, by the first row.
  Record cells_;
};

inline void remove_comments(std::string& text, const CsvOptions& options) {
  const std::size_t start = start_of_line(text, options.header_line);
  std::size_t mark = text.find('#', start);
  while (mark != absent && mark > start && text[mark - 1] != '\n' && text[mark - 1] != '\r')
    mark = text.find('#', mark + 1);
  if (mark == absent) return;
  const std::string sample = uncommented_sample(std::string_view(text).substr(start));
  // With no more than a header among the other lines, the lines that start with '#' are the rows.
  RecordReader reader(sample, 0, '\n');
  Record first;
  Record second;
  if (reader.read(first) && (reader.read(second) || mark == start)) CommentRemover(text, sample, options).run(start);
}

} // namespace mlt::detail::csv
