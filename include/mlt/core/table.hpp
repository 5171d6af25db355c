/// \file
/// Tables of results as text.
#pragma once

#include <mlt/core/text.hpp>
#include <mlt/core/types.hpp>

namespace mlt::detail {

/// Rows of cells, the first flush left and the others flush right.
inline std::string aligned(const std::vector<std::vector<std::string>>& rows) {
  const auto width_of = [](const std::string& cell) { // In code points, so that names in UTF-8 line up.
    return std::count_if(cell.begin(), cell.end(), [](char byte) { return !continues_character(byte); });
  };
  std::vector<Index> widths(rows.front().size(), 0);
  for (const std::vector<std::string>& row : rows)
    for (Index c = 0; c < std::ssize(row); ++c) widths[c] = std::max<Index>(widths[c], width_of(row[c]));
  std::string result;
  for (const std::vector<std::string>& row : rows) {
    for (Index c = 0; c < std::ssize(row); ++c) {
      const std::string padding(static_cast<std::size_t>(widths[c] - width_of(row[c])), ' ');
      result += c == 0 ? text({row[c], padding}) : text({"  ", padding, row[c]});
    }
    result += '\n';
  }
  return result;
}

/// The significant digits that tell the ends of an interval apart, and at least 4.
inline int digits_of(Interval interval) {
  const double ratio = std::max(std::abs(interval.lower), std::abs(interval.upper)) / (interval.upper - interval.lower);
  return ratio > 100 && ratio < 1e10 ? static_cast<int>(std::log10(ratio)) + 3 : 4;
}

inline std::string p_value_text(double p) { return p < 1e-16 ? "<1e-16" : to_text(p, 2); }

} // namespace mlt::detail
