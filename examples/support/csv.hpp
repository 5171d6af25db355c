// Reads the plain CSV files of the examples and tests: a header, commas, and no quotes.
#pragma once

#include <mlt/core/read_number.hpp>
#include <mlt/data/covariates.hpp>

#include <fstream>
#include <sstream>

namespace support {

inline std::vector<std::string> split_cells(std::string line) {
  if (line.ends_with('\r')) line.pop_back();
  std::vector<std::string> cells(1);
  for (const char c : line) c == ',' ? void(cells.emplace_back()) : cells.back().push_back(c);
  return cells;
}

// Numbers if every cell is one, with an empty cell as NaN. Otherwise labels.
inline mlt::Column to_column(const std::vector<std::string>& cells) {
  std::vector<double> numbers;
  for (const std::string& cell : cells) {
    const std::optional<double> number = mlt::detail::to_number(cell.empty() ? "nan" : cell);
    if (!number) return cells;
    numbers.push_back(*number);
  }
  return {std::move(numbers)};
}

inline mlt::Covariates read_csv(const std::string& path) {
  std::ifstream file(path);
  std::string line;
  if (!std::getline(file, line)) throw std::runtime_error("cannot read " + path);
  const std::vector<std::string> names = split_cells(line.starts_with("\xEF\xBB\xBF") ? line.substr(3) : line);
  std::vector<std::vector<std::string>> columns(names.size());
  while (std::getline(file, line)) {
    std::vector<std::string> cells = split_cells(line);
    if (cells.size() != names.size()) throw std::runtime_error("a line has the wrong number of cells in " + path);
    for (std::size_t j = 0; j < cells.size(); ++j) columns[j].push_back(std::move(cells[j]));
  }
  mlt::Covariates table;
  for (std::size_t j = 0; j < names.size(); ++j) table.add(names[j], to_column(columns[j]));
  return table;
}

inline mlt::Covariates example_data(const std::string& name) {
  return read_csv(MLT_SOURCE_DIR "/examples/data/" + name + ".csv");
}

} // namespace support
