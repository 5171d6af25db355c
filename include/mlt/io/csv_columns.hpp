/// \file
/// Turns the cells of a column into numbers or labels.
#pragma once

#include <mlt/data/column.hpp>
#include <mlt/io/csv_marks.hpp>

#include <unordered_map>

namespace mlt::detail::csv {

enum class ColumnKind { guess, numbers, labels };

class ColumnReader {
public:
  /// Both must outlive it.
  ColumnReader(const CellTable& table, const CsvOptions& options)
      : table_(&table), text_(table.text()), is_missing_(options.missing),
        has_default_missing_(options.missing == CsvOptions().missing),
        marks_(table, is_missing_, options.decimal_mark) {
    for (const std::string& word : options.missing)
      if (const std::optional<double> code = number_in(word, '.')) missing_codes_.push_back(*code);
  }

  /// `known` has the column's `CellTable::take_numbers`.
  Column read(Index column, ColumnKind kind, std::vector<double> known) const {
    const std::vector<Cell>& cells = table_->cells(column);
    if (kind == ColumnKind::labels) return labels(cells);
    if (kind == ColumnKind::guess && (are_identifiers(cells) || marks_.holds_lists(column) || are_quoted_nulls(cells)))
      return labels(cells);
    if (all_known(cells, [&](Cell cell) { return truth_in(cell.in(text_)).has_value(); }))
      return *numbers(cells, &truth_in, {});
    const char mark = marks_.of(column);
    const auto read_number = [mark](std::string_view cell) { return number_in(cell, mark != 0 ? mark : '.'); };
    if (mark == ',') known.clear();
    if (std::optional<Column> result = numbers(cells, read_number, std::move(known))) {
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
    return std::ranges::all_of(cells, [&](Cell cell) { return test(cell) || is_missing_(cell.in(text_)); });
  }

  bool are_identifiers(const std::vector<Cell>& cells) const {
    const auto shows_it = [&](Cell cell) {
      return !cell.is_plain_whole() && needs_its_digits(cell.in(text_)) && !is_missing_(cell.in(text_));
    };
    const auto allows_it = [&](Cell cell) { return cell.is_plain_whole() || is_whole(cell.in(text_)); };
    return all_known(cells, allows_it) && std::ranges::any_of(cells, shows_it);
  }

  /// R quotes text and nothing else, so there quotes say what a column is.
  bool is_quoted_text(const std::vector<Cell>& cells) const {
    const auto suits = [&](Cell cell) { return !cell.is_bare() || is_missing_(cell.in(text_)); };
    return table_->dialect().has_bare_values && std::ranges::all_of(cells, suits);
  }

  /// Whether a cell that spells a missing value is a label, given that its column is quoted text. "NA" may be Namibia,
  /// and "null" a deleted gene. But words that the user has listed as missing stay so.
  bool is_quoted_label(Cell cell) const {
    return !cell.is_bare() && !cell.is_empty() && (has_default_missing_ || cell.in(text_) == "NA");
  }

  /// Whether all cells spell a missing value, and some of them are labels.
  bool are_quoted_nulls(const std::vector<Cell>& cells) const {
    return all_known(cells, [](Cell /*cell*/) { return false; }) && is_quoted_text(cells) &&
           std::ranges::any_of(cells, [&](Cell cell) { return is_quoted_label(cell); });
  }

  bool are_mostly_words(const std::vector<Cell>& cells) const {
    Index lead = 0;
    for (const Cell cell : cells)
      if (const std::string_view own = cell.in(text_); !is_missing_(own))
        lead += looks_like_number(own) || is_out_of_range(own) ? -1 : 1;
    return lead > 0;
  }

  /// `values` may be empty. Only the cells for which it has no number are read.
  template <class Read>
  std::optional<Column> numbers(const std::vector<Cell>& cells, const Read& read_one,
                                std::vector<double> values) const {
    values.resize(cells.size(), missing);
    for (std::size_t row = 0; row < cells.size(); ++row) {
      if (std::isnan(values[row]) && !is_missing_(cells[row].in(text_))) {
        const std::optional<double> value = read_one(cells[row].in(text_));
        if (!value) return std::nullopt;
        values[row] = *value;
      }
      if (std::ranges::count(missing_codes_, values[row]) > 0) values[row] = missing;
    }
    return Column(std::move(values));
  }

  Column labels(const std::vector<Cell>& cells) const {
    const bool quotes_count = is_quoted_text(cells);
    std::unordered_map<std::string_view, double> index_of;
    std::vector<std::string> distinct;
    std::vector<double> codes;
    codes.reserve(cells.size());
    for (const Cell cell : cells) {
      if (is_missing_(cell.in(text_)) && !(quotes_count && is_quoted_label(cell))) {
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
    table_->refuse_cell(marks_.ambiguous_cell(column), column,
                        "is ambiguous: its point or comma may separate decimals or thousands. Give the 'decimal_mark'");
  }

  [[noreturn]] void refuse_word(Cell cell, Index column) const {
    if (looks_like_number(cell.in(text_)))
      table_->refuse_cell(cell, column,
                          "has another decimal mark than the column. Correct it, or give the 'decimal_mark'");
    if (is_out_of_range(cell.in(text_)))
      table_->refuse_cell(cell, column,
                          "is too large or too near 0 for a double. Round it, or list the column under 'labels'");
    const bool is_first = cell.begin() == table_->cells(column).front().begin();
    table_->refuse_cell(
        cell, column,
        text({"is not a number, in a column of numbers. Correct it, or list it under 'missing', or the column under "
              "'labels'",
              is_first ? ". If the line is part of the heading, delete it or give the 'header_line'" : ""}));
  }

  static constexpr double missing = std::numeric_limits<double>::quiet_NaN();

  const CellTable* table_;
  std::string_view text_;
  MissingWords is_missing_;
  bool has_default_missing_;
  DecimalMarks marks_;
  std::vector<double> missing_codes_;
};

} // namespace mlt::detail::csv
