/// \file
/// A list of estimates as a printed table.
#pragma once

#include <mlt/core/table.hpp>
#include <mlt/fit/estimate.hpp>

namespace mlt::detail {

/// What a table shows beside the estimates. Each choice includes the ones before it.
enum class TableColumns { intervals, errors, tests };

/// What all tables of one result have in common.
struct TableStyle {
  double level;
  bool uses_t; ///< Whether all statistics share one Student's t. Otherwise each estimate may have its own.
  bool has_intervals = true;
};

/// Degrees of freedom, to the digits that matter.
inline std::string degrees_text(double degrees) {
  if (degrees > 1e6) return ">1e6";
  return degrees < 1000 ? to_text(std::round(10 * degrees) / 10) : text({static_cast<Index>(degrees)});
}

inline std::string estimate_table(TableStyle style, const std::vector<Estimate>& estimates, const std::string& heading,
                                  TableColumns columns, const char* lacking = "undetermined") {
  const bool with_intervals = style.has_intervals;
  const bool with_errors = columns != TableColumns::intervals;
  const bool with_tests = columns == TableColumns::tests;
  const auto has_degrees = [](const Estimate& own) { return own.degrees_of_freedom.has_value(); };
  const bool with_degrees = with_errors && !style.uses_t && std::ranges::any_of(estimates, has_degrees);
  const std::string percent = to_text(100 * style.level, 4);
  std::vector<std::vector<std::string>> rows{{"", heading}};
  const auto add = [&](const std::string& cell) { rows.back().push_back(cell); };
  if (with_intervals && with_errors) add("std. error");
  if (with_degrees) add("df");
  if (with_intervals) add(text({"lower ", percent, "%"})), add(text({"upper ", percent, "%"}));
  if (with_intervals && with_tests) add(style.uses_t || with_degrees ? "t" : "z"), add("p");
  for (const Estimate& estimate : estimates) {
    const int digits = digits_of(estimate.interval.value_or(whole_line));
    rows.push_back({estimate.name, to_text(estimate.value, digits + 1)});
    if (!with_intervals) continue;
    if (!estimate.interval || estimate.standard_error == 0.0) {
      add(estimate.interval ? "fixed" : lacking);
      continue;
    }
    if (with_errors) add(to_text(estimate.standard_error.value_or(0), 4));
    if (with_degrees) add(has_degrees(estimate) ? degrees_text(*estimate.degrees_of_freedom) : "");
    add(to_text(estimate.interval->lower, digits));
    add(to_text(estimate.interval->upper, digits));
    if (!with_tests || !estimate.statistic || !estimate.p_value) continue;
    add(to_text(*estimate.statistic, 3));
    add(p_value_text(*estimate.p_value));
  }
  return aligned(rows);
}

} // namespace mlt::detail
