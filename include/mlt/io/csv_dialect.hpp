/// \file
/// Guesses the separator and the header from the first rows of a table.
#pragma once

#include <mlt/io/csv_cells.hpp>
#include <mlt/io/csv_records.hpp>

#include <map>
#include <set>
#include <span>

namespace mlt::detail::csv {

inline constexpr std::size_t rows_to_guess_from = 200; ///< The guesses rest on so many rows.

struct Dialect {
  char separator = '\n';
  Record header{};                     ///< Empty if there is none.
  std::size_t body = 0;                ///< Where the rows start.
  Index width = 1;                     ///< The usual number of cells in a row.
  bool lacks_row_names = false;        ///< Whether the header has no cell for them, as that of R's `write.table`.
  bool has_bare_values = false;        ///< Whether a number or an NA lacks quotes, so that quotes may mark text.
  bool has_name_above_numbers = false; ///< Whether a word above a column of numbers confirms the header.
  Index datum = none;                  ///< A cell of the header that shows it to be a row of data.
  Index fitting = 0;                   ///< How many of the first records suit all this.
};

/// The first records of a text under one separator.
class Sample {
public:
  Sample(const std::string& text, std::size_t start, char separator, const CsvOptions& options)
      : text_(text), start_(start), separator_(separator), options_(&options) {
    RecordReader reader(text, start, separator);
    for (Record cells; rows_.size() < rows_to_guess_from && reader.read(cells);)
      rows_.push_back({cells, reader.offset(), reader.passed_blank()});
    std::map<Index, Index> rows_of_width;
    for (const SampleRow& row : rows_)
      if (const Index width = std::ssize(row.cells); width > 1 && ++rows_of_width[width] >= rows_of_width[width_])
        width_ = width;
  }

  bool is_empty() const { return rows_.empty(); }

  Dialect dialect() const {
    Dialect result{.separator = separator_, .body = start_, .width = width_};
    const Index first = first_row();
    if (first > 0) {
      result.header = rows_[first - 1].cells;
      result.body = rows_[first - 1].end;
      result.lacks_row_names = precedes_row_names(first - 1);
      result.has_name_above_numbers = result.lacks_row_names || heads_numbers(first - 1);
      result.datum = result.lacks_row_names ? none : find_datum(first - 1);
    }
    for (Index r = std::max<Index>(first - 1, 0); r < std::ssize(rows_); ++r) {
      const Record& cells = rows_[r].cells;
      const bool may_be_short = result.lacks_row_names || rows_.back().cells.back().is_empty();
      const bool fits =
          std::ssize(cells) == width_ || (r < first && std::ssize(cells) + (may_be_short ? 1 : 0) >= width_);
      result.fitting += fits && std::ranges::all_of(cells, &Cell::is_sound) ? 1 : 0;
      for (const Cell cell : cells)
        result.has_bare_values |= r >= first && cell.is_bare() && (is_number(cell) || cell.in(text_) == "NA");
    }
    return result;
  }

  /// Whether there are rows, and all hold nothing but numbers.
  bool has_only_numbers() const {
    const MissingWords is_missing(options_->missing);
    const auto suits = [&](Cell cell) { return is_number(cell) || is_missing(cell.in(text_)); };
    return first_row() < std::ssize(rows_) &&
           std::all_of(
               rows_.begin() + first_row(), rows_.end(),
               [&](const SampleRow& row) { return std::ranges::all_of(row.cells, suits); });
  }

  /// For a sample that was split at spaces, which one column of phrases has too. R quotes its names. Without quotes, it
  /// takes only numbers, or else rows of one length with a column of numbers that no common first word leads up to.
  bool is_spaced_table() const {
    const Index first = first_row();
    if (has_only_numbers() || (first > 0 && !std::ranges::all_of(rows_[first - 1].cells, &Cell::is_bare))) return true;
    const std::span body = std::span(rows_).subspan(first);
    const auto is_whole_row = [&](const SampleRow& row) { return std::ssize(row.cells) == width_; };
    const auto starts_alike = [&](const SampleRow& row) {
      return row.cells[0].in(text_) == body[0].cells[0].in(text_);
    };
    if (!std::ranges::all_of(body, is_whole_row) || (width_ == 2 && std::ranges::all_of(body, starts_alike)))
      return false;
    for (Index j = 0; j < width_; ++j)
      if (holds_numbers(j, first)) return true;
    return false;
  }

  /// For a sample of whole lines. Commas and spaces in the numbers are separators if the header has them too.
  bool is_one_column_of_numbers() const {
    if (!has_only_numbers()) return false;
    const auto has_space = [&](const SampleRow& row) { return row.cells[0].in(text_).find_first_of(" \t") != absent; };
    const auto header = rows_.begin() + first_row() - 1;
    const Cell name = header->cells[0];
    return name.is_sound() && !(name.is_bare() && name.in(text_).find(',') != absent) &&
           !(has_space(*header) && std::any_of(header + 1, rows_.end(), has_space));
  }

private:
  struct SampleRow {
    Record cells;
    std::size_t end;
    bool follows_blank;
  };

  bool is_number(Cell cell) const { return looks_like_number(cell.in(text_)); }
  bool has_number(Index r) const {
    return std::ranges::any_of(rows_[r].cells, [&](Cell cell) { return is_number(cell); });
  }

  /// The corner above the row names counts as filled.
  Index count_filled(Index r) const {
    const Record& cells = rows_[r].cells;
    const bool has_corner = cells.size() > 1 && cells[0].is_empty() && !cells[1].is_empty();
    return std::ssize(cells) - std::ranges::count_if(cells, &Cell::is_empty) + (has_corner ? 1 : 0);
  }

  /// Whether column j has numbers from record r on, and no word.
  bool holds_numbers(Index j, Index r) const {
    const MissingWords is_missing(options_->missing);
    bool has_one = false;
    for (; r < std::ssize(rows_); ++r) {
      if (j >= std::ssize(rows_[r].cells) || is_missing(rows_[r].cells[j].in(text_))) continue;
      if (!is_number(rows_[r].cells[j])) return false;
      has_one = true;
    }
    return has_one;
  }

  /// Numbers can be names: beside a word above numbers or a corner, or as years or the 0, 1, 2 of pandas.
  Index find_datum(Index r) const {
    const Record& cells = rows_[r].cells;
    const MissingWords is_missing(options_->missing);
    Index datum = none;
    bool counts_up = true;
    bool are_years = !is_number(cells[0]);
    for (Index j = 0; j < std::ssize(cells); ++j) {
      const std::string_view name = cells[j].in(text_);
      const bool is_quoted_name =
          !cells[j].is_bare() && r + 1 < std::ssize(rows_) && rows_[r + 1].cells.back().is_bare();
      counts_up = counts_up && name == std::to_string(j);
      if (is_number(cells[j]) && !is_quoted_name) {
        are_years = are_years && is_whole(name) && name.size() == 4 && name >= "1800" && name <= "2200";
        if (datum == none) datum = j;
      } else if (name.empty() ? j == 0 : !is_missing(name) && holds_numbers(j, r + 1)) {
        return none;
      }
    }
    return counts_up || are_years ? none : datum;
  }

  /// Whether the records after r have one cell more, and start with names as R writes them: distinct, and in quotes
  /// like the header. Without quotes that could be a title or a lost name. So then it takes the option, or words or the
  /// numbers from 1 on before a tab or a space.
  bool precedes_row_names(Index r) const {
    if (std::ssize(rows_[r].cells) + 1 != width_ || r + 1 == std::ssize(rows_)) return false;
    std::set<std::string_view> seen;
    bool is_quoted = !rows_[r].cells[0].is_bare();
    bool is_plain = (separator_ == '\t' || separator_ == ' ') && !rows_[r + 1].follows_blank;
    bool has_last = false;
    for (Index later = r + 1; later < std::ssize(rows_); ++later) {
      const Record& cells = rows_[later].cells;
      const std::string_view name = cells[0].in(text_);
      if (!seen.insert(name).second) return false;
      is_quoted = is_quoted && !cells[0].is_bare();
      is_plain = is_plain && (!is_number(cells[0]) || name == std::to_string(later - r));
      has_last = has_last || !cells.back().is_empty();
    }
    if (is_quoted) return has_number(r + 1) || !rows_[r + 1].follows_blank;
    return has_last && has_number(r + 1) &&
           (!options_->row_names.empty() || (is_plain && (width_ > 2 || find_datum(r + 1) != none)));
  }

  /// The first record below the header.
  Index first_row() const {
    if (rows_.empty() || (options_->header_line == 0 && !options_->names.empty())) return 0;
    return 1 + (options_->header_line > 0 ? 0 : width_ == 1 ? find_lone_name() : find_header());
  }

  /// Above one column, only a blank line tells a title from the name.
  Index find_lone_name() const {
    Index header = 0;
    for (Index r = 1; r < std::ssize(rows_); ++r) {
      if (has_number(r)) return header;
      if (rows_[r].follows_blank && !MissingWords(options_->missing)(rows_[r].cells[0].in(text_))) header = r;
    }
    return 0;
  }

  /// A title fills few cells, or has a blank line and then a row of words below it. The header is the first full row.
  Index find_header() const {
    const Index count = std::ssize(rows_);
    Index full = 0;
    for (Index r = 0; r < count; ++r)
      if (std::ssize(rows_[r].cells) == width_) full = std::max(full, count_filled(r));
    const auto is_full = [&](Index r) { return count_filled(r) + (precedes_row_names(r) ? 1 : 0) >= full; };
    Index ample = 0;
    while (ample + 1 < count && 2 * count_filled(ample) <= full && !precedes_row_names(ample)) ++ample;
    Index header = ample;
    for (Index r = ample + 1; r < count && (rows_[r].follows_blank || !has_number(r)); ++r)
      if ((rows_[r].follows_blank || !is_full(header)) && is_full(r) && find_datum(r) == none &&
          (has_number(r) ? !is_full(header) : heads_numbers(r)))
        header = r;
    // Remarks beside the table can make a row look fuller than the header, which the columns asked for still identify.
    for (Index r = 0; r < header && !names_all_columns(header); ++r)
      if (names_all_columns(r) && std::ssize(rows_[r].cells) == width_) return r;
    return header;
  }

  bool names_all_columns(Index r) const {
    return std::ranges::all_of(options_->columns, [&](const std::string& name) {
      return std::ranges::count(rows_[r].cells, name, [&](Cell cell) { return cell.in(text_); }) > 0;
    });
  }

  /// Whether record r has a word above a column of numbers.
  bool heads_numbers(Index r) const {
    const MissingWords is_missing(options_->missing);
    for (Index j = 0; j < std::ssize(rows_[r].cells); ++j)
      if (!is_missing(rows_[r].cells[j].in(text_)) && !is_number(rows_[r].cells[j]) && holds_numbers(j, r + 1))
        return true;
    return false;
  }

  std::string_view text_;
  std::size_t start_;
  char separator_;
  const CsvOptions* options_;
  std::vector<SampleRow> rows_;
  Index width_ = 1;
};

/// The separator under which most records agree. A comma loses a tie, since it may be the decimal mark.
inline Dialect guess_dialect(const std::string& text, const CsvOptions& options) {
  std::size_t start = start_of_line(text, options.header_line);
  char separator = options.separator;
  if (start == 0 && text.starts_with("sep=") && text.size() > 5 &&
      std::string_view(",;:|\t ").find(text[4]) != absent && (text[5] == '\n' || text[5] == '\r')) {
    separator = separator != 0 ? separator : text[4]; // The line with which Excel is told.
    start = next_line(text, 0);
  }
  const Sample lines(text, start, '\n', options);
  if (lines.is_empty()) refuse<BadFile>({start == 0 ? "it is empty" : "it is empty from the line of its header on"});
  if (separator != 0) return Sample(text, start, separator, options).dialect();

  Dialect best = lines.dialect();
  if (options.names.size() == 1 || (options.names.empty() && lines.is_one_column_of_numbers())) return best;
  best.fitting = 0;
  for (const char candidate : {'\t', ';', '|', ',', ' '}) {
    const Sample sample(text, start, candidate, options);
    Dialect dialect = sample.dialect();
    if (candidate == ' ' && !sample.is_spaced_table()) continue;
    if (dialect.width > 1 && dialect.fitting > best.fitting) best = std::move(dialect);
  }
  return best;
}

} // namespace mlt::detail::csv
