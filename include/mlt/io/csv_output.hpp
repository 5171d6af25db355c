/// \file
/// Writes tables as CSV.
#pragma once

#include <mlt/data/covariates.hpp>
#include <mlt/io/files.hpp>

namespace mlt {

namespace detail {

/// A spreadsheet would run a cell that starts like a formula, even in quotes. An apostrophe before it keeps it text.
/// Common labels such as "+", "+/-" and "-1" can call nothing, and so stay as they are.
inline std::string inert(const std::string& label) {
  const bool is_harmless = label.find_first_not_of("+-/.0123456789") == std::string::npos;
  return label.find_first_of("=+-@\t\r") == 0 && !is_harmless ? "'" + label : label;
}

inline std::string quoted_cell(const std::string& label) {
  std::string cell = "\"";
  for (const char c : label) cell.append(c == '"' ? 2 : 1, c);
  return cell += '"';
}

inline std::string cell_of(const Column& column, Index row) {
  const double value = column[row];
  if (std::isnan(value)) return "NA";
  if (is_wide(column)) return exact_entry(column, row).label();
  if (!column.is_categorical()) return std::isfinite(value) ? to_text(value) : value > 0 ? "Inf" : "-Inf";
  const std::string* const label = label_at(column, row);
  if (label == nullptr) refuse({"row ", row, ": the code ", value, " has no label"});
  return quoted_cell(inert(*label));
}

} // namespace detail

/// A table as the text of a CSV file, the same under every locale. Numbers have all their digits, and a missing value
/// is NA. Names and labels stand in quotes. One that starts like a spreadsheet formula gets an apostrophe before it.
inline std::string to_csv(const Covariates& table) {
  std::string result;
  std::vector<const Column*> columns;
  for (const std::string& name : table.names()) {
    result += detail::text({columns.empty() ? "" : ",", detail::quoted_cell(detail::inert(name))});
    columns.push_back(&detail::column_of_size(table, name, table.size()));
  }
  for (Index row = 0; row < table.size(); ++row)
    for (std::size_t c = 0; c < columns.size(); ++c)
      (result += c == 0 ? '\n' : ',') += detail::cell_of(*columns[c], row);
  return result += '\n';
}

/// Writes `to_csv(table)` to a file, as in `write_csv(as_table(fit.summary()), path)`. If that fails, a file that was
/// there is left whole.
inline void write_csv(const Covariates& table, const std::filesystem::path& path) {
  const std::string bytes = to_csv(table);
  detail::on_file("write", path, [&] { detail::replace_file(path, bytes); });
}

} // namespace mlt
