/// \file
/// The cells of a table, by named column.
#pragma once

#include <mlt/io/csv_dialect.hpp>

namespace mlt::detail::csv {

/// It has checked the names and the shape, but not what the cells hold. The text must outlive it.
class CellTable {
public:
  CellTable(const std::string& text, const CsvOptions& options) : text_(text), dialect_(guess_dialect(text, options)) {
    read_names(options);
    read_rows(text, options);
  }

  std::string_view text() const { return text_; }
  const Dialect& dialect() const { return dialect_; }
  /// Some may be empty: that of the row names, and those of columns that hold nothing.
  const std::vector<std::string>& names() const { return names_; }
  const std::vector<Cell>& cells(Index column) const { return columns_[column]; }
  void release(Index column) { std::vector<Cell>().swap(columns_[column]); }

  [[noreturn]] void refuse_cell(Cell cell, Index column, const std::string& fault) const {
    const bool is_named = column < std::ssize(names_) && !names_[column].empty() && cell.begin() >= dialect_.body;
    refuse<BadFile>({"line ", line_at(text_, cell.begin()), ", column ", column + 1,
                     is_named ? detail::text({" (", shown(names_[column]), ")"}) : "", ": ", shown(cell.in(text_)), " ",
                     fault});
  }

private:
  void check_sound(const Record& cells) const {
    const auto cell = std::ranges::find_if_not(cells, &Cell::is_sound);
    if (cell == cells.end()) return;
    refuse_cell(*cell, cell - cells.begin(),
                cell->form() == Cell::Form::broken
                    ? "opens a quote that does not close at the end of a cell. Write a quote inside a cell twice"
                    : detail::text({"has more than ", max_csv_cell_bytes, " bytes, which is the limit for a cell"}));
  }

  /// A last row that is named like a total is one, unless others have that name too, or an option says otherwise.
  void check_no_total(Cell first, const CsvOptions& options) const {
    const std::string_view label = first.in(text_);
    const std::string word = lower_case(label.substr(0, std::min(label.find(':'), label.find(" ("))));
    constexpr std::array<std::string_view, 14> words{"total",   "totals", "grand total", "sum",        "average",
                                                     "mean",    "summe",  "gesamt",      "mittelwert", "somme",
                                                     "moyenne", "totale", "suma",        "totaal"};
    if (options.last_line == 0 && std::ranges::count(words, word) > 0 && columns_.back().size() > 2 &&
        std::ranges::count(options.labels, names_[0]) == 0 &&
        std::ranges::count(columns_[0], label, [&](Cell cell) { return cell.in(text_); }) <= 1)
      refuse_cell(first, 0,
                  "seems to start a row of totals. Give the 'last_line' of the data, with or without this row");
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
      if (const auto [earlier, is_new] = column_of.emplace(names_.back(), j); !is_new && !cell.is_empty())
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
    RecordReader reader(text, dialect_.body, dialect_.separator);
    std::optional<Cell> first; // Of the last row.
    for (Record cells; reader.read(cells);) {
      check_sound(cells);
      first = cells[0];
      if (std::ssize(cells) < count || std::ssize(cells) > widest) refuse_width(cells);
      for (Index j = 0; j < std::ssize(cells); ++j) {
        if (j < count && !names_[j].empty()) columns_[j].push_back(cells[j]);
        else if (j >= count && !cells[j].is_empty() && std::ssize(dialect_.header) <= j) refuse_width(cells);
        else if (j > 0 && !cells[j].is_empty())
          refuse_cell(cells[j], j, "stands in a column without a name. Name it, or give all 'names'");
      }
    }
    if (first) check_no_total(*first, options);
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
                         : detail::text({"is too much in a long row of ", sizes,
                                         ". Put cells that hold the separator in quotes, or give the 'separator', the "
                                         "'header_line', or 'row_names' for a first column without a name"}));
  }

  std::string_view text_;
  Dialect dialect_;
  std::vector<std::string> names_;
  std::vector<std::vector<Cell>> columns_;
};

} // namespace mlt::detail::csv
