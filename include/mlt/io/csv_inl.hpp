/// \file
/// The definitions for `csv.hpp`.
#pragma once

#include <mlt/data/covariates.hpp>
#include <mlt/io/csv_columns.hpp>
#include <mlt/io/csv_comments.hpp>
#include <mlt/io/csv_totals.hpp>
#include <mlt/io/read_file.hpp>

namespace mlt {

namespace detail::csv {

inline constexpr FileLimit table_limit{max_csv_bytes, "a table"};

inline void check_options(const CsvOptions& options) {
  if (const char c = options.separator; c == '"' || c == '\n' || c == '\r' || static_cast<unsigned char>(c) > 127)
    refuse({"the 'separator' must be a character of ASCII, and neither a quote nor a line end"});
  if (options.decimal_mark != 0 && options.decimal_mark != '.' && options.decimal_mark != ',')
    refuse({"the 'decimal_mark' must be a point or a comma"});
  if (options.header_line < 0 || options.last_line < 0 ||
      (options.last_line > 0 && options.last_line < options.header_line))
    refuse({"the 'header_line' is ", options.header_line, " and the 'last_line' is ", options.last_line,
            ": lines count from 1, and the header comes first"});
  std::set<std::string_view> seen;
  for (const std::string& name : options.names)
    if (!name.empty() && !seen.insert(name).second) refuse({"'names' lists '", name, "' twice"});
}

/// Refuses names or labels that an unknown encoding has garbled. Columns that are not read may hold any text.
inline void check_legible(const std::vector<std::string>& words, Index foreign_line) {
  const auto is_ascii = [](const std::string& word) {
    return std::ranges::all_of(word, [](char c) { return static_cast<unsigned char>(c) < 128; });
  };
  if (foreign_line > 0 && !std::ranges::all_of(words, is_ascii))
    refuse<BadFile>({"line ", foreign_line, " is neither UTF-8 nor UTF-16, and does not look like Windows-1252. ",
                     "Save the file as UTF-8, or give its 'encoding'"});
}

/// Finds the columns that an option lists: by their names, or by the only one that differs in nothing but case.
class ColumnFinder {
public:
  explicit ColumnFinder(const std::vector<std::string>& names) {
    for (Index j = 0; j < std::ssize(names); ++j) {
      if (names[j].empty()) continue;
      names_.push_back(names[j]);
      exact_.emplace(names[j], j);
      if (const auto [entry, is_new] = caseless_.emplace(lower_case(names[j]), j); !is_new) entry->second = none;
    }
  }

  const std::vector<std::string>& names() const { return names_; }

  Index operator()(const std::string& name) const {
    if (const auto found = exact_.find(name); found != exact_.end()) return found->second;
    const auto found = caseless_.find(lower_case(name));
    if (found == caseless_.end() || found->second == none)
      refuse<BadFile>(
          {"the column '", name, "' is missing. ", suggestion(name, names_), "The columns are ", quoted_list(names_)});
    return found->second;
  }

private:
  std::vector<std::string> names_;
  std::map<std::string, Index> exact_;
  std::map<std::string, Index> caseless_;
};

} // namespace detail::csv

MLT_INLINE Covariates parse_csv(std::string bytes, const CsvOptions& options) {
  using namespace detail::csv;
  check_options(options);
  table_limit.check(bytes.size());
  auto [text, foreign_line] = decoded(std::move(bytes), options.encoding);
  if (options.last_line > 0) text.resize(next_line(text, start_of_line(text, options.last_line)));
  remove_comments(text, options);
  CellTable table(text, options);
  check_legible(options.columns.empty() ? table.names() : options.columns, options.names.empty() ? foreign_line : 0);
  const TotalsCheck totals(table, options);
  totals.by_labels();
  const ColumnFinder find(table.names());
  std::vector<ColumnKind> kinds(table.names().size(), ColumnKind::guess);
  for (const std::string& name : options.numbers) kinds[find(name)] = ColumnKind::numbers;
  for (const std::string& name : options.labels)
    if (std::exchange(kinds[find(name)], ColumnKind::labels) == ColumnKind::numbers)
      detail::refuse({"the column '", name, "' is listed under both 'numbers' and 'labels'"});

  const ColumnReader reader(table, options);
  Covariates result;
  std::vector<NumberColumn> numbers;
  std::set<std::string_view> done;
  for (const std::string& name : options.columns.empty() ? find.names() : options.columns) {
    if (!done.insert(name).second) continue;
    const Index column = find(name);
    const Column values = reader.read(column, kinds[column], table.take_numbers(column));
    if (values.is_categorical()) check_legible(values.labels(), foreign_line);
    else numbers.push_back({column, values});
    result.add(name, values);
    if (options.columns.empty() && column >= TotalsCheck::label_columns) table.release(column);
  }
  totals.by_numbers(numbers);
  return result;
}

MLT_INLINE Covariates read_csv(const std::filesystem::path& path, const CsvOptions& options) {
  detail::csv::check_options(options); // A pipe cannot be read twice, so a bad option must not use it up.
  return detail::on_file("read", path, [&] {
    if (!std::filesystem::is_fifo(path)) return parse_csv(detail::read_file(path, detail::csv::table_limit), options);
    std::ifstream pipe(path, std::ios::binary);
    return parse_csv(detail::read_stream(pipe, detail::csv::table_limit), options);
  });
}

MLT_INLINE Covariates read_csv_stream(std::istream& stream, const CsvOptions& options) {
  detail::csv::check_options(options);
  try {
    return parse_csv(detail::read_stream(stream, detail::csv::table_limit), options);
  } catch (const BadFile& error) {
    detail::refuse<BadFile>({"cannot read the stream: ", error.what()});
  }
}

} // namespace mlt
