/// \file
/// Finds rows of totals, means and footnotes, which must not be read as subjects.
#pragma once

#include <mlt/data/column.hpp>
#include <mlt/io/csv_table.hpp>

namespace mlt::detail::csv {

/// What the label of a row says about it, from the least to the most certain.
enum class RowLabel {
  ordinary,
  statistic, ///< Such as "SD" or "Max", which may also be a state or a name.
  partial,   ///< The label holds a word for a total, as "Placebo Total" does, but also "Total hip replacement".
  total,
};

inline RowLabel classify_label(std::string_view cell) {
  constexpr std::array<std::string_view, 30> totals{"total",
                                                    "totals",
                                                    "grand total",
                                                    "subtotal",
                                                    "total result",
                                                    "total general",
                                                    "total geral",
                                                    "total g\xC3\xA9n\xC3\xA9ral",
                                                    "sum",
                                                    "average",
                                                    "mean",
                                                    "median",
                                                    "summe",
                                                    "gesamt",
                                                    "insgesamt",
                                                    "gesamtsumme",
                                                    "gesamtergebnis",
                                                    "zwischensumme",
                                                    "mittelwert",
                                                    "durchschnitt",
                                                    "somme",
                                                    "moyenne",
                                                    "totale",
                                                    "totale complessivo",
                                                    "suma",
                                                    "promedio",
                                                    "totaal",
                                                    "eindtotaal",
                                                    "gemiddelde",
                                                    "totalt"};
  constexpr std::array<std::string_view, 22> statistics{"sd",
                                                        "s.d.",
                                                        "std",
                                                        "stdev",
                                                        "std. dev.",
                                                        "std dev",
                                                        "standard deviation",
                                                        "se",
                                                        "sem",
                                                        "variance",
                                                        "var",
                                                        "min",
                                                        "max",
                                                        "n",
                                                        "minimum",
                                                        "maximum",
                                                        "count",
                                                        "standardabweichung",
                                                        "media",
                                                        "avg",
                                                        "all",
                                                        "overall"};
  constexpr std::array<std::string_view, 6> parts{"total", "summe", "ergebnis", "result", "sum of", "average"};
  const std::string label = lower_case(cell.substr(0, std::min(cell.find(':'), cell.find(" ("))));
  if (std::ranges::count(totals, label) > 0) return RowLabel::total;
  if (std::ranges::any_of(parts, [&](std::string_view part) { return label.find(part) != absent; }))
    return RowLabel::partial;
  return std::ranges::count(statistics, label) > 0 ? RowLabel::statistic : RowLabel::ordinary;
}

/// Whether a cell shows a value, to as many decimals as it has.
inline bool shows(std::string_view cell, double number, double value) {
  const std::size_t mark = cell.find_last_of(".,");
  const bool has_decimals = mark != absent && (number != std::floor(number) || cell.size() - mark != 4);
  const double unit = has_decimals ? std::pow(10.0, -static_cast<double>(cell.size() - mark - 1)) : 1;
  return std::isfinite(value) && abs(number - value) <= 0.5 * unit + 1e-12 * abs(value);
}

/// A column that was read as numbers.
struct NumberColumn {
  Index place;
  Column values;
};

/// Refuses a table that has summary rows. A row is one if its label says so beyond doubt, or if its numbers are the
/// sums or other statistics of the rows above. The table and the options must outlive it.
class TotalsCheck {
public:
  /// Summary rows are named in the first columns. The table may release the others once this object is made.
  static constexpr Index label_columns = 3;

  TotalsCheck(const CellTable& table, const CsvOptions& options) : table_(table), options_(options) {
    for (Index column = 0; column < table.width(); ++column) {
      const std::vector<Cell>& cells = table.cells(column);
      ending_.emplace_back(cells.begin() + first_of_ending(), cells.end());
      first_gap_.push_back(std::ranges::find_if(cells, [](Cell one) { return one.is_empty(); }) - cells.begin());
    }
  }

  /// Needs no numbers, so it can explain a word that would otherwise be refused in a column of numbers.
  void by_labels() const {
    for (Index row = first_of_ending(); row < table_.rows(); ++row) {
      const Index column = first_filled(row);
      if (column == none || !may_label(column)) continue;
      const std::string_view label = words(row, column);
      const bool is_total = classify_label(label) == RowLabel::total && is_unique(row, column);
      if ((is_total && !is_followed_by_data(row)) || is_footnote(row, column)) refuse_ending(row, column);
    }
  }

  void by_numbers(const std::vector<NumberColumn>& numbers) const {
    if (numbers.empty()) return;
    for (Index column = 0; column < std::min(label_columns, table_.width()); ++column)
      if (may_label(column) && std::ranges::count(numbers, column, &NumberColumn::place) == 0)
        check_subtotals(column, numbers);
    std::vector<Tally> above;
    for (const NumberColumn& column : numbers) above.emplace_back().add(column, {0, first_of_ending()});
    for (Index row = first_of_ending(); row < table_.rows(); ++row) {
      const Index column = first_filled(row);
      if (column != none && may_label(column) && summarises(row, numbers, above)) refuse_ending(row, column);
      for (std::size_t j = 0; j < numbers.size(); ++j) above[j].add(numbers[j], {row, row + 1});
    }
  }

private:
  static constexpr Index ending_rows = 12; // Room for a block of statistics and its footnotes.

  /// The sum of the numbers in some rows of a column.
  struct Tally {
    double sum = 0;
    double sum_of_sizes = 0;
    Index count = 0;
    Index nonzero = 0;

    /// Counts more rows of the column.
    void add(const NumberColumn& column, Span rows) {
      Tally local = *this; // Unlike the members, a copy can stay in registers.
      for (const double value : std::span(column.values.data() + rows.begin, rows.size())) {
        if (std::isnan(value)) continue;
        local.sum += value;
        local.sum_of_sizes += abs(value);
        ++local.count;
        local.nonzero += static_cast<Index>(abs(value) > 0);
      }
      *this = local;
    }
  };

  static bool is_whole_above(Index row, const NumberColumn& column) {
    return std::all_of(column.values.data(), column.values.data() + row,
                       [](double value) { return std::isnan(value) || value == std::floor(value); });
  }

  /// The first row that may belong to a summary below the table. There is none if the user has said where the data end.
  Index first_of_ending() const {
    return options_.last_line > 0 ? table_.rows()
                                  : std::min(std::max<Index>(table_.rows() - ending_rows, 2), table_.rows());
  }

  Cell cell(Index row, Index column) const {
    return column < label_columns ? table_.cells(column)[row] : ending_[column][row - first_of_ending()];
  }

  std::string_view words(Index row, Index column) const { return cell(row, column).in(table_.text()); }

  Index first_filled(Index row) const {
    for (Index column = 0; column < table_.width(); ++column)
      if (!words(row, column).empty()) return column;
    return none;
  }

  /// A column that the user lists under `labels` holds no names of summary rows.
  bool may_label(Index column) const { return std::ranges::count(options_.labels, table_.names()[column]) == 0; }

  /// A label that other rows have too is a category.
  bool is_unique(Index row, Index column) const {
    const auto words_of = [&](Cell other) { return other.in(table_.text()); };
    return column < label_columns && std::ranges::count(table_.cells(column), words(row, column), words_of) == 1;
  }

  bool is_footnote(Index row, Index column) const {
    for (Index later = column + 1; later < table_.width(); ++later)
      if (!words(row, later).empty()) return false;
    const std::string start = lower_case(words(row, column).substr(0, 10));
    return table_.width() > 1 && std::ranges::any_of(std::array{"source:", "note:", "notes:", "quelle:", "fuente:"},
                                                     [&](const char* word) { return start.starts_with(word); });
  }

  bool holds(Index row, const NumberColumn& column, double value) const {
    return shows(words(row, column.place), column.values[row], value);
  }

  /// Whether a cell is empty where the rows above are all filled, as the labels of a row of totals often are.
  bool has_unusual_gap(Index row) const { return std::ranges::count(first_gap_, row) > 0; }

  /// Whether the next row is an ordinary one with all its cells. Only summaries and notes follow a summary.
  bool is_followed_by_data(Index row) const {
    if (row + 1 == table_.rows() || classify_label(words(row + 1, 0)) != RowLabel::ordinary) return false;
    for (Index column = 0; column < table_.width(); ++column)
      if (words(row + 1, column).empty()) return false;
    return true;
  }

  /// Whether all numbers of a row are the means of those above, and one is too precise for that to be chance: it is a
  /// fraction among whole numbers, or has five digits.
  bool holds_means(Index row, const std::vector<NumberColumn>& numbers, const std::vector<Tally>& above) const {
    Index means = 0;
    bool is_precise = false;
    for (std::size_t j = 0; j < numbers.size(); ++j) {
      const double value = numbers[j].values[row];
      if (std::isnan(value)) continue;
      if (above[j].count < 3 || !holds(row, numbers[j], above[j].sum / static_cast<double>(above[j].count)))
        return false;
      ++means;
      const bool varies = abs(numbers[j].values[0] - value) > 0;
      is_precise = is_precise || (varies && value != std::floor(value) &&
                                  (is_whole_above(row, numbers[j]) || words(row, numbers[j].place).size() > 5));
    }
    return means > 1 && is_precise;
  }

  bool summarises(Index row, const std::vector<NumberColumn>& numbers, const std::vector<Tally>& above) const {
    const Index first = first_filled(row);
    const RowLabel label = classify_label(words(row, first));
    const bool is_named = label != RowLabel::ordinary && is_unique(row, first);
    Index filled = 0;
    Index sums = 0;
    Index addends = 0;
    Index statistics = 0;
    for (std::size_t j = 0; j < numbers.size(); ++j) {
      if (std::isnan(numbers[j].values[row])) continue;
      ++filled;
      // Numbers of both signs may sum to anything, and so may two or three small ones.
      if (above[j].nonzero >= 3 && abs(above[j].sum) == above[j].sum_of_sizes && holds(row, numbers[j], above[j].sum))
        ++sums, addends += above[j].nonzero;
      else if (is_named && is_statistic(row, numbers[j], above[j])) ++statistics;
    }
    if (is_named && (sums > 0 || (statistics == filled && filled > 0 && (filled > 1 || has_unusual_gap(row)))))
      return true;
    if (is_followed_by_data(row) && !has_unusual_gap(row)) return false;
    if (holds_means(row, numbers, above)) return true;
    // Six addends rarely match by chance, since the last number must then exceed all the others together.
    return sums > 0 && (sums > 1 || sums == filled) && (addends >= 6 || has_unusual_gap(row));
  }

  /// Whether a row holds the mean, median, extreme, count, variance, standard deviation or error of the rows above.
  bool is_statistic(Index row, const NumberColumn& column, const Tally& above) const {
    if (above.count < 2) return false;
    std::vector<double> values(column.values.data(), column.values.data() + row);
    std::erase_if(values, [](double value) { return std::isnan(value); });
    std::ranges::sort(values);
    const auto count = static_cast<double>(above.count);
    const double mean = above.sum / count;
    const double variance =
        (Eigen::Map<const Eigen::ArrayXd>(values.data(), above.count) - mean).square().sum() / (count - 1);
    const double median = (values[values.size() / 2] + values[(values.size() - 1) / 2]) / 2;
    return std::ranges::any_of(std::array{mean, median, values.front(), values.back(), count, variance,
                                          std::sqrt(variance), std::sqrt(variance / count)},
                               [&](double value) { return holds(row, column, value); });
  }

  /// A subtotal sums the rows since the last one, and a total in the first row sums all others.
  void check_subtotals(Index column, const std::vector<NumberColumn>& numbers) const {
    for (Index row = 0; row < table_.rows(); ++row) {
      const std::string_view label = words(row, column);
      // Every row is visited, so most labels are passed over by their last letters.
      const bool may_be_total = std::ranges::any_of(std::array{"otal", "umme", "bnis", "sult"},
                                                    [&](std::string_view end) { return label.ends_with(end); });
      if ((!may_be_total && row > 0) || classify_label(label) < RowLabel::partial) continue;
      const Span rows = row == 0 ? Span{1, table_.rows()} : Span{0, row};
      const auto is_sum = [&](const NumberColumn& own) {
        Tally tally;
        tally.add(own, rows);
        const double rounding = 1e-3 * abs(tally.sum); // Cells may be rounded.
        return tally.nonzero >= 2 && std::isfinite(tally.sum) && abs(own.values[row] - tally.sum) <= rounding;
      };
      if (row + 1 < table_.rows() && std::ranges::any_of(numbers, is_sum) && is_unique(row, column))
        table_.refuse_cell(cell(row, column), column,
                           "seems to start a row of totals among the data. Delete such rows, or if they are data, "
                           "list this column under 'labels'");
      if (row > 0) return; // If the first such row is no subtotal, the later ones are categories too.
    }
  }

  [[noreturn]] void refuse_ending(Index row, Index column) const {
    table_.refuse_cell(cell(row, column), column,
                       "seems to start a row of totals, statistics or notes. Give the 'last_line' of the data, with or "
                       "without this row");
  }

  const CellTable& table_;
  const CsvOptions& options_;
  std::vector<std::vector<Cell>> ending_; // By column, the cells from `first_of_ending` on.
  std::vector<Index> first_gap_;          // By column, the first row with an empty cell.
};

} // namespace mlt::detail::csv
