/// \file
/// Intervals, estimates, tests and curves as text.
#pragma once

#include <mlt/core/table.hpp>
#include <mlt/fit/estimate.hpp>
#include <mlt/inference/curve.hpp>
#include <mlt/inference/test_result.hpp>
#include <mlt/report/concordance.hpp>

#include <mlt/fit/summaries/estimate_table.hpp>
#include <ostream>

namespace mlt {

namespace detail {

inline std::string printed(const Interval& interval) {
  return text({to_text(interval.lower, digits_of(interval)), " to ", to_text(interval.upper, digits_of(interval))});
}

inline std::string printed(const Estimate& estimate) {
  std::string result =
      text({estimate.name, ": ", to_text(estimate.value, digits_of(estimate.interval.value_or(whole_line)) + 1)});
  if (estimate.standard_error) result += text({", std. error ", to_text(*estimate.standard_error, 4)});
  result += estimate.interval ? text({", interval ", printed(*estimate.interval)}) : ", no interval";
  if (estimate.p_value) result += text({", p ", p_value_text(*estimate.p_value)});
  return result;
}

inline std::string printed(const TestResult& test) {
  const std::optional<double> denominator = test.denominator_degrees_of_freedom;
  return text({denominator ? "F " : "statistic ", to_text(test.statistic, 4), ", df ",
               to_text(test.degrees_of_freedom, 4), denominator ? text({" and ", degrees_text(*denominator)}) : "",
               ", p ", p_value_text(test.p_value), test.on_boundary ? ", allowing for the boundary" : ""});
}

inline std::string printed(const Concordance& pairs) {
  return text({"concordance: ", to_text(pairs.value, 4), ", std. error ", to_text(pairs.standard_error, 4)});
}

inline std::string printed(const Curve& curve) {
  std::vector<std::vector<std::string>> rows{{"at", "estimate", "lower", "upper"}};
  for (Index i = 0; i < curve.grid.size(); ++i) {
    const int digits = digits_of({curve.lower[i], curve.upper[i]});
    rows.push_back({to_text(curve.grid[i], 8), to_text(curve.estimate[i], digits + 1)});
    if (!curve.determined.at(i)) rows.back().emplace_back("undetermined");
    else rows.back().insert(rows.back().end(), {to_text(curve.lower[i], digits), to_text(curve.upper[i], digits)});
  }
  return aligned(rows);
}

template <class Result>
concept Printable =
    std::same_as<Result, Interval> || std::same_as<Result, Estimate> || std::same_as<Result, TestResult> ||
    std::same_as<Result, Concordance> || std::same_as<Result, Curve>;

/// The functions below take a result through this conversion, so that any printer of a program's own is preferred.
struct Printed {
  template <Printable Result>
  Printed(const Result& result) : text(printed(result)) {}

  std::string text;
};

} // namespace detail

/// An `Interval`, `Estimate`, `TestResult` or `Concordance` as a phrase, or a `Curve` as a table, the same under every
/// locale.
inline std::string to_string(const detail::Printed& result) { return result.text; }

/// Writes `to_string(result)`.
inline std::ostream& operator<<(std::ostream& stream, const detail::Printed& result) { return stream << result.text; }

} // namespace mlt
