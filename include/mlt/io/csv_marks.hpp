/// \file
/// Decides whether the points and commas in a column set off decimals, thousands, or the items of a list.
#pragma once

#include <mlt/io/csv_table.hpp>

namespace mlt::detail::csv {

/// Whether a cell could list ticked answers, as "1,4" and "2,3,11" do: distinct whole numbers up to 20.
inline bool could_be_list(std::string_view cell) {
  std::uint32_t seen = 0;
  for (std::size_t begin = 0, end = 0; end != absent; begin = end + 1) {
    end = cell.find(',', begin);
    const std::string_view item = cell.substr(begin, end - begin);
    const double number = is_whole(item) && item[0] >= '1' ? to_number(item).value_or(infinity) : infinity;
    if (number > 20 || (seen >> static_cast<unsigned>(number) & 1U) != 0) return false;
    seen |= 1U << static_cast<unsigned>(number);
  }
  return true;
}

/// Whether a column's name says that it holds codes, such as the diagnosis 250.0, whose point is no decimal mark.
inline bool names_codes(const std::string& name) {
  const std::string lower = lower_case(name);
  return std::ranges::any_of(std::array{"icd", "code", "diag", "dx", "version"},
                             [&](const char* word) { return lower.find(word) != absent; });
}

/// What the first cells of a column show of their decimal mark. A column without any point or comma shows nothing.
struct MarkEvidence {
  char mark = 0;                   ///< The mark of most of the cells that allow only one.
  std::optional<Cell> ambiguous{}; ///< The first cell like "1.234", which may be a thousand times as much.
  bool has_words = false;
  bool has_whole = false;
  bool could_be_lists = true;
  bool has_long_list = false; ///< Whether a cell has two commas or more.

  MarkEvidence(std::string_view text, const std::vector<Cell>& cells, const MissingWords& is_missing) {
    const auto has_mark = [&](Cell cell) {
      return !cell.is_plain_whole() && cell.in(text).find_first_of(".,") != absent;
    };
    if (std::ranges::none_of(cells, has_mark)) return;
    Index points = 0;
    Index commas = 0;
    for (auto cell = cells.begin(); cell != cells.end() && points + commas < 100; ++cell) {
      const std::string_view words = cell->in(text);
      if (is_missing(words)) continue;
      could_be_lists = could_be_lists && could_be_list(words);
      if (std::ranges::none_of(words, [](char c) { return c == '.' || c == ','; })) {
        (std::ranges::any_of(words, is_digit) ? has_whole : has_words) = true;
        continue;
      }
      has_long_list = has_long_list || std::ranges::count(words, ',') > 1;
      const bool by_point = number_in(words, '.').has_value();
      const bool by_comma = number_in(words, ',').has_value();
      if (by_point != by_comma) ++(by_point ? points : commas);
      else if (!by_point) has_words = true;
      else if (!ambiguous) ambiguous = *cell;
    }
    if (points + commas > 0) mark = points >= commas ? '.' : ',';
  }
};

/// The decimal mark of each column of a table.
class DecimalMarks {
public:
  DecimalMarks(const CellTable& table, const MissingWords& is_missing, char given)
      : text_(table.text()), separator_(table.dialect().separator), given_(given) {
    for (Index j = 0; j < table.width() && given == 0; ++j) {
      const MarkEvidence& own = evidence_.emplace_back(text_, table.cells(j), is_missing);
      const bool is_measured = !own.has_words && !own.could_be_lists && !names_codes(table.names()[j]);
      if (own.mark != 0 && is_measured) shown_.insert(own.mark);
    }
  }

  /// The mark that a column's own cells show. If they are all like "1.234", the separator and the other columns decide,
  /// and the result is 0 where they leave a doubt.
  char of(Index column) const {
    if (given_ != 0) return given_;
    const MarkEvidence& own = evidence_[column];
    if (own.mark != 0 || !own.ambiguous) return own.mark != 0 ? own.mark : '.';
    const char seen = own.ambiguous->in(text_).find('.') != absent ? '.' : ',';
    if (shown_.size() != 1)
      return suits_separator(seen) || (seen == '.' && separator_ != ';' && !own.has_whole) ? seen : '\0';
    const char others = *shown_.begin();
    if (others == seen) return seen;
    // To multiply a column by 1000 takes a second sign: the separator, or whole numbers among its cells.
    return suits_separator(others) || (own.has_whole && !suits_separator(seen)) ? others : '\0';
  }

  /// The first cell of a column whose mark is in doubt.
  Cell ambiguous_cell(Index column) const { return *evidence_[column].ambiguous; }

  /// Whether the commas of a column separate ticked answers: some cell has several, or the table has decimal points.
  bool holds_lists(Index column) const {
    if (given_ != 0) return false;
    const MarkEvidence& own = evidence_[column];
    return own.could_be_lists && (own.has_long_list || (own.mark == ',' && shown_ == std::set{'.'}));
  }

private:
  /// Programs separate by commas beside decimal points, and by semicolons beside decimal commas.
  bool suits_separator(char mark) const { return separator_ == (mark == '.' ? ',' : ';'); }

  std::string_view text_;
  char separator_;
  char given_;
  std::vector<MarkEvidence> evidence_; // By column.
  std::set<char> shown_;               // The marks that columns of measurements show.
};

} // namespace mlt::detail::csv
