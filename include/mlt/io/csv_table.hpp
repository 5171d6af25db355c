/// \file
/// The cells of a table, by named column.
#pragma once

#include <mlt/io/csv_dialect.hpp>

namespace mlt::detail::csv {

/// A table whose names and shape were checked, but not what its cells hold. The text must outlive it.
class CellTable {
public:
  CellTable(const std::string& text, const CsvOptions& options) : text_(text), dialect_(guess_dialect(text, options)) {
    read_names(options);
    read_rows(text, options);
  }

  std::string_view text() const { return text_; }
  const Dialect& dialect() const { return dialect_; }
  Index width() const { return std::ssize(columns_); }
  Index rows() const { return rows_; }
  /// A name is empty for the row names, and for a column that holds nothing or that nobody asked for.
  const std::vector<std::string>& names() const { return names_; }
  const std::vector<Cell>& cells(Index column) const { return columns_[column]; }
  void release(Index column) { std::vector<Cell>().swap(columns_[column]); }
  /// Hands over the `RecordReader::numbers` of a column. They are empty if it was not asked for, or was taken before.
  std::vector<double> take_numbers(Index column) { return std::exchange(numbers_[column], {}); }

  [[noreturn]] void refuse_cell(Cell cell, Index column, const std::string& fault) const {
    const bool is_named = column < std::ssize(names_) && !names_[column].empty() && cell.begin() >= dialect_.body;
    refuse<BadFile>({"line ", line_at(text_, cell.begin()), ", column ", column + 1,
                     is_named ? detail::text({" (", shown(names_[column]), ")"}) : "", ": ", shown(cell.in(text_)), " ",
                     fault});
  }

private:
  static constexpr Index rows_to_measure = 1000; // So many rows show the usual length of a row, and cost little.

  void check_sound(const Record& cells) const {
    const auto cell = std::ranges::find_if_not(cells, [](Cell one) { return one.is_sound(); });
    if (cell == cells.end()) return;
    refuse_cell(*cell, cell - cells.begin(),
                cell->form() == Cell::Form::broken
                    ? "opens a quote that does not close at the end of a cell. Write a quote inside a cell twice"
                    : detail::text({"has more than ", max_csv_cell_bytes, " bytes, which is the limit for a cell"}));
  }

  /// Whether the column of this name will be read.
  static bool is_wanted(const std::string& name, const CsvOptions& options) {
    return options.columns.empty() || std::ranges::count(options.columns, lower_case(name), &lower_case) > 0;
  }

  void read_names(const CsvOptions& options) {
    names_ = options.names;
    if (!names_.empty()) return;
    if (dialect_.header.empty()) refuse<BadFile>({"all its cells are empty"});
    check_sound(dialect_.header);
    if (options.header_line == 0 && dialect_.datum != none)
      refuse_cell(dialect_.header[dialect_.datum], dialect_.datum,
                  "is a number, in the line that should name the columns. Give their 'names', or the 'header_line'");
    if (dialect_.lacks_row_names) names_.emplace_back();
    std::map<std::string, Index> column_of;
    for (Index j = 0; const Cell cell : dialect_.header) {
      names_.push_back(cell.label(text_));
      if (const auto [earlier, is_new] = column_of.emplace(names_.back(), j);
          !is_new && !cell.is_empty() && is_wanted(names_.back(), options))
        refuse_cell(cell, j,
                    detail::text({"is the name of column ", earlier->second + 1,
                                  " too. Rename one, or give all 'names' and the 'header_line'"}));
      ++j;
    }
    while (names_.size() > 1 && names_.back().empty()) names_.pop_back();
    if (!names_[0].empty()) return;
    if (!options.row_names.empty() && column_of.contains(options.row_names))
      refuse({"'row_names' is '", options.row_names, "', and the table has a column of that name already"});
    names_[0] = options.row_names;
  }

  void read_rows(const std::string& text, const CsvOptions& options) {
    const Index count = std::ssize(names_);
    const Index widest = std::max({count, dialect_.width, std::ssize(dialect_.header)});
    columns_.resize(count);
    numbers_.resize(count);
    std::vector<Index> wanted;
    for (Index j = 0; j < count; ++j)
      if (!names_[j].empty() && is_wanted(names_[j], options)) wanted.push_back(j);
    const Index first_unnamed = std::find(names_.begin() + 1, names_.end(), "") - names_.begin();
    RecordReader reader(text, dialect_.body, dialect_.separator);
    for (Record cells; reader.read(cells);) {
      check_sound(cells);
      if (std::ssize(cells) < count || std::ssize(cells) > widest) refuse_width(cells);
      for (Index j = first_unnamed; j < std::ssize(cells); ++j) {
        if (cells[j].is_empty() || (j < count && !names_[j].empty())) continue;
        if (j >= count && std::ssize(dialect_.header) <= j) refuse_width(cells);
        if (options.columns.empty())
          refuse_cell(cells[j], j,
                      "is in a column without a name. Name it, give all 'names', or list the 'columns' to read");
      }
      const bool is_only_remark =
          std::ssize(cells) > count && std::ranges::all_of(std::span(cells).first(count), &Cell::is_empty);
      if (is_only_remark) continue;
      for (Index j = 0; j < count; ++j) columns_[j].push_back(cells[j]);
      for (const Index j : wanted) numbers_[j].push_back(reader.numbers()[j]);
      if (++rows_ == rows_to_measure) reserve_rows(reader.offset() - dialect_.body, wanted);
    }
  }

  /// Growing a column costs more than reading its cells, since it touches fresh memory. So this makes room for an
  /// eighth more rows than the text would hold if all were as long as the first ones.
  void reserve_rows(std::size_t measured_bytes, const std::vector<Index>& wanted) {
    const std::size_t per_row = std::max(measured_bytes / rows_to_measure, columns_.size());
    const std::size_t rows = (text_.size() + text_.size() / 8) / per_row;
    for (std::vector<Cell>& column : columns_) column.reserve(rows);
    for (const Index j : wanted) numbers_[j].reserve(rows);
  }

  [[noreturn]] void refuse_width(const Record& cells) const {
    const Index count = std::ssize(names_);
    const bool is_short = std::ssize(cells) < count;
    const Index j = is_short ? std::ssize(cells) - 1 : count;
    const std::string sizes = detail::text(
        {cells.size(), cells.size() == 1 ? " cell" : " cells", " for ", count, count == 1 ? " column" : " columns"});
    refuse_cell(cells[j], j,
                is_short ? detail::text({"ends a short row of ", sizes, ", which lacks ", shown(names_[j + 1]),
                                         ". Fill it, or if the table has ended, give its 'last_line'"})
                         : detail::text({"is an extra cell in a long row of ", sizes,
                                         ". Put cells that hold the separator in quotes, or give the 'separator', the "
                                         "'header_line', or 'row_names' for a first column without a name"}));
  }

  std::string_view text_;
  Dialect dialect_;
  std::vector<std::string> names_;
  std::vector<std::vector<Cell>> columns_;
  std::vector<std::vector<double>> numbers_;
  Index rows_ = 0;
};

} // namespace mlt::detail::csv
