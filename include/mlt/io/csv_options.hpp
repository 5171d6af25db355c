/// \file
/// The options and the limits of the reader of tables.
#pragma once

#include <mlt/core/types.hpp>

#include <cstdint>
#include <string>

namespace mlt {

inline constexpr std::uint64_t max_csv_bytes = std::uint64_t{8} << 30U; ///< The largest table in a file.
inline constexpr Index max_csv_columns = 100'000;                       ///< The most cells in a row.
inline constexpr Index max_csv_cell_bytes = Index{1} << 20;             ///< The longest cell.

/// How a file's bytes stand for its text. Names and labels come out in UTF-8.
enum class Encoding {
  guess,        ///< By its byte-order mark, or else by its bytes.
  utf8,         ///< ASCII too.
  utf16_le,     ///< A spreadsheet's "Unicode text".
  utf16_be,     ///< UTF-16 with the high byte first.
  windows_1252, ///< Latin-1 too.
};

/// Options of `read_csv`. What is left out is guessed. Lines count from 1, as in an editor.
struct CsvOptions {
  char separator = 0;                  ///< Between cells. A space stands for any number of them.
  char decimal_mark = 0;               ///< A point or a comma.
  Encoding encoding = Encoding::guess; ///< The encoding of the file's bytes.
  Index header_line = 0;               ///< The line of the names. All above it is passed over.
  Index last_line = 0;                 ///< All below it is passed over, such as totals and footnotes.
  /// The names of all columns, for a file without a header. Beside `header_line`, they replace that line's.
  std::vector<std::string> names{};
  std::string row_names{};            ///< The name under which to keep a first column that has none.
  std::vector<std::string> columns{}; ///< The only columns to read. The file may spell them in another case.
  std::vector<std::string> numbers{}; ///< Columns that hold numbers, however they look.
  std::vector<std::string> labels{};  ///< Columns that hold labels, however they look.
  /// The cells that stand for a missing value. An empty one always does.
  std::vector<std::string> missing{"NA", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NULL", "null", "."};
};

} // namespace mlt
