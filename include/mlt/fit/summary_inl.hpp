/// \file
/// The definitions for `summary.hpp`.
#pragma once

#include <mlt/core/table.hpp>
#include <mlt/data/census.hpp>
#include <mlt/fit/summary.hpp>

namespace mlt {

namespace detail {

inline std::string estimate_table(const Summary& summary, const std::vector<Estimate>& estimates,
                                  const std::string& heading, bool with_tests, const char* lacking = "undetermined") {
  const bool with_intervals = summary.covariance != CovarianceKind::none;
  const std::string percent = to_text(100 * summary.level, 4);
  std::vector<std::vector<std::string>> rows{{"", heading}};
  const auto add = [&](const std::string& cell) { rows.back().push_back(cell); };
  if (with_intervals && with_tests) add("std. error");
  if (with_intervals) add(text({"lower ", percent, "%"})), add(text({"upper ", percent, "%"}));
  if (with_intervals && with_tests) add(summary.residual_degrees_of_freedom ? "t" : "z"), add("p");
  for (const Estimate& estimate : estimates) {
    const int digits = digits_of(estimate.interval.value_or(whole_line));
    rows.push_back({estimate.name, to_text(estimate.value, digits + 1)});
    if (!with_intervals) continue;
    if (!estimate.interval || estimate.standard_error == 0.0) {
      add(estimate.interval ? "fixed" : lacking);
      continue;
    }
    if (with_tests) add(to_text(estimate.standard_error.value_or(0), 4));
    add(to_text(estimate.interval->lower, digits));
    add(to_text(estimate.interval->upper, digits));
    if (!with_tests || !estimate.statistic || !estimate.p_value) continue;
    add(to_text(*estimate.statistic, 3));
    add(p_value_text(*estimate.p_value));
  }
  return aligned(rows);
}

MLT_INLINE std::vector<Warning> warnings_of_parts(const std::vector<std::string>& names,
                                                  const std::vector<Summary>& parts) {
  std::vector<Warning> all;
  for (std::size_t k = 0; k < parts.size(); ++k)
    for (const auto& [code, message] : parts[k].warnings) all.push_back({code, text({"'", names[k], "': ", message})});
  return all;
}

MLT_INLINE std::string describe_estimates(const Summary& summary) {
  std::vector<Estimate> estimates = summary.coefficients;
  if (summary.sigma) estimates.push_back(Estimate(*summary.sigma));
  std::string result = text({summary.title, ": ", summary.formula, "\n", describe_rows(summary.rows), "\n\n"});
  if (!summary.locations.empty()) result += text({estimate_table(summary, summary.locations, "estimate", false), "\n"});
  else if (!estimates.empty()) result += text({estimate_table(summary, estimates, "estimate", true), "\n"});
  if (!summary.ratios.empty())
    result += text({estimate_table(summary, summary.ratios, summary.ratio_name, false), "\n"});
  if (!summary.variance_components.empty())
    result += text({estimate_table(summary, summary.variance_components, "estimate", false, "no interval"), "\n"});
  std::vector<std::vector<std::string>> smooths{{"", "effective df", "of"}};
  for (const SmoothTerm& term : summary.smooths)
    smooths.push_back({term.name, to_text(std::round(10 * term.degrees_of_freedom) / 10), text({term.coefficients})});
  if (!summary.smooths.empty()) result += text({aligned(smooths), "\n"});
  return result;
}

MLT_INLINE std::string describe_maximum(double log_likelihood, double degrees, std::array<double, 2> criteria,
                                        const Convergence& convergence) {
  return text({"Log-likelihood ", to_text(log_likelihood, 8), " on ", to_text(degrees, 6), " degrees of freedom, AIC ",
               to_text(criteria[0], 7), ", BIC ", to_text(criteria[1], 7), "\nConverged in ", convergence.iterations,
               convergence.iterations == 1 ? " iteration" : " iterations", ", KKT residual ",
               to_text(convergence.kkt_residual, 1), ", ", convergence.active_constraints,
               convergence.active_constraints == 1 ? " active constraint\n" : " active constraints\n"});
}

} // namespace detail

MLT_INLINE std::string to_string(const Summary& summary) {
  using detail::text;
  std::string result =
      detail::describe_estimates(summary) + detail::describe_maximum(summary.log_likelihood, summary.degrees_of_freedom,
                                                                     {summary.aic, summary.bic}, summary.convergence);
  for (const std::string& note : summary.notes) result += text({note, "\n"});
  return result;
}

MLT_INLINE std::ostream& operator<<(std::ostream& stream, const Summary& summary) {
  return stream << to_string(summary);
}

} // namespace mlt
