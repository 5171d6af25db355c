/// \file
/// Turns the cells of a column into numbers or labels.
#pragma once

#include <mlt/data/column.hpp>
#include <mlt/io/csv_table.hpp>

#include <unordered_map>

namespace mlt::detail::csv {

enum class ColumnKind { guess, numbers, labels };

/// What the first cells of a column show of their decimal mark.
struct MarkEvidence {
  char mark = 0;                   ///< That of most of those that allow only one.
  std::optional<Cell> ambiguous{}; ///< The first like "1.234", which may be a thousand times as much.
  bool has_words = false;
  bool has_whole = false;

  MarkEvidence(std::string_view text, const std::vector<Cell>& cells, const MissingWords& is_missing) {
    Index points = 0;
    Index commas = 0;
    for (auto cell = cells.begin(); cell != cells.end() && points + commas < 100; ++cell) {
      const std::string_view words = cell->in(text);
      if (is_missing(words)) continue;
      if (std::ranges::none_of(words, [](char c) { return c == '.' || c == ','; })) {
        (std::ranges::any_of(words, is_digit) ? has_whole : has_words) = true;
        continue;
      }
      const bool by_point = number_in(words, '.').has_value();
      const bool by_comma = number_in(words, ',').has_value();
      if (by_point != by_comma) ++(by_point ? points : commas);
      else if (!by_point) has_words = true;
      else if (!ambiguous) ambiguous = *cell;
    }
    if (points + commas > 0) mark = points >= commas ? '.' : ',';
  }
};

class ColumnReader {
public:
  /// Both must outlive it.
  ColumnReader(const CellTable& table, const CsvOptions& options)
      : table_(&table), text_(table.text()), is_missing_(options.missing), given_mark_(options.decimal_mark) {
    for (Index j = 0; j < std::ssize(table.names()) && given_mark_ == 0; ++j)
      if (const MarkEvidence& own = evidence_.emplace_back(text_, table.cells(j), is_missing_);
          own.mark != 0 && !own.has_words)
        marks_.insert(own.mark);
    for (const std::string& word : options.missing)
      if (const std::optional<double> code = number_in(word, '.')) missing_codes_.push_back(*code);
  }

  Column read(Index column, ColumnKind kind) const {
    const std::vector<Cell>& cells = table_->cells(column);
    if (kind == ColumnKind::labels || (kind == ColumnKind::guess && are_identifiers(cells))) return labels(cells);
    if (all_known(cells, [](std::string_view cell) { return truth_in(cell).has_value(); }))
      return *numbers(cells, &truth_in);
    const char mark = decimal_mark(column);
    const auto read_number = [mark](std::string_view cell) { return number_in(cell, mark != 0 ? mark : '.'); };
    if (std::optional<Column> result = numbers(cells, read_number)) {
      if (mark == 0) refuse_ambiguous(column);
      return *result;
    }
    if (kind == ColumnKind::guess && (is_quoted_text(cells) || are_mostly_words(cells))) return labels(cells);
    const auto is_word = [&](Cell cell) { return !is_missing_(cell.in(text_)) && !read_number(cell.in(text_)); };
    refuse_word(*std::ranges::find_if(cells, is_word), column);
  }

private:
  /// Whether all cells that are not missing pass a test.
  template <class Test>
  bool all_known(const std::vector<Cell>& cells, const Test& test) const {
    return std::ranges::all_of(cells, [&](Cell cell) { return is_missing_(cell.in(text_)) || test(cell.in(text_)); });
  }

  bool are_identifiers(const std::vector<Cell>& cells) const {
    const auto shows_it = [&](Cell cell) { return needs_its_digits(cell.in(text_)) && !is_missing_(cell.in(text_)); };
    return all_known(cells, is_whole) && std::ranges::any_of(cells, shows_it);
  }

  /// R quotes text and nothing else, so there quotes say what a column is.
  bool is_quoted_text(const std::vector<Cell>& cells) const {
    const auto suits = [&](Cell cell) { return !cell.is_bare() || is_missing_(cell.in(text_)); };
    return table_->dialect().has_bare_numbers && std::ranges::all_of(cells, suits);
  }

  bool are_mostly_words(const std::vector<Cell>& cells) const {
    Index lead = 0;
    for (const Cell cell : cells) lead += is_missing_(cell.in(text_)) ? 0 : looks_like_number(cell.in(text_)) ? -1 : 1;
    return lead > 0;
  }

  /// By the column's own cells, or else 0 unless the other columns of numbers and the separator agree. Where both are
  /// silent, a point sets off decimals if every cell has one.
  char decimal_mark(Index column) const {
    if (given_mark_ != 0) return given_mark_;
    const MarkEvidence& own = evidence_[column];
    if (own.mark != 0 || !own.ambiguous) return own.mark != 0 ? own.mark : '.';
    const char separator = table_->dialect().separator;
    const char seen = own.ambiguous->in(text_).find('.') != absent ? '.' : ',';
    const bool is_usual = separator == (seen == '.' ? ',' : ';');
    if (marks_.size() == 1) return *marks_.begin() != seen && is_usual ? '\0' : *marks_.begin();
    return is_usual || (seen == '.' && separator != ';' && !own.has_whole) ? seen : '\0';
  }

  template <class Read>
  std::optional<Column> numbers(const std::vector<Cell>& cells, const Read& read_one) const {
    std::vector<double> values;
    values.reserve(cells.size());
    for (const Cell cell : cells) {
      const std::optional<double> value = is_missing_(cell.in(text_)) ? missing : read_one(cell.in(text_));
      if (!value) return std::nullopt;
      values.push_back(std::ranges::count(missing_codes_, *value) > 0 ? missing : *value);
    }
    return Column(std::move(values));
  }

  /// In text that R has quoted, a quoted "NA" is a label, such as Namibia's.
  Column labels(const std::vector<Cell>& cells) const {
    const bool quotes_count = is_quoted_text(cells);
    std::unordered_map<std::string_view, double> index_of;
    std::vector<std::string> distinct;
    std::vector<double> codes;
    codes.reserve(cells.size());
    for (const Cell cell : cells) {
      if (is_missing_(cell.in(text_)) && !(quotes_count && !cell.is_bare() && cell.in(text_) == "NA")) {
        codes.push_back(missing);
        continue;
      }
      const auto [entry, is_new] = index_of.try_emplace(cell.in(text_), static_cast<double>(distinct.size()));
      if (is_new) distinct.push_back(cell.label(text_));
      codes.push_back(entry->second);
    }
    const Column sorted(distinct);
    for (double& code : codes) code = std::isnan(code) ? code : sorted[static_cast<Index>(code)];
    return Column::categorical(std::move(codes), sorted.labels());
  }

  [[noreturn]] void refuse_ambiguous(Index column) const {
    table_->refuse_cell(*evidence_[column].ambiguous, column,
                        "is ambiguous: its mark may set off decimals or thousands. Give the 'decimal_mark'");
  }

  [[noreturn]] void refuse_word(Cell cell, Index column) const {
    if (looks_like_number(cell.in(text_)))
      table_->refuse_cell(cell, column,
                          "has another decimal mark than the column. Correct it, or give the 'decimal_mark'");
    const bool is_first = cell.begin() == table_->cells(column).front().begin();
    table_->refuse_cell(
        cell, column,
        text({"is no number, in a column of numbers. Correct it, or list it under 'missing', or the column under "
              "'labels'",
              is_first ? ". If the line is part of the heading, delete it or give the 'header_line'" : ""}));
  }

  static constexpr double missing = std::numeric_limits<double>::quiet_NaN();

  const CellTable* table_;
  std::string_view text_;
  MissingWords is_missing_;
  std::vector<double> missing_codes_;
  char given_mark_;
  std::vector<MarkEvidence> evidence_; // By column.
  std::set<char> marks_;               // Those that any column of numbers shows.
};

} // namespace mlt::detail::csv
