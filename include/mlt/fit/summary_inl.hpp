/// \file
/// The definitions for `summary.hpp`.
#pragma once

#include <mlt/core/table.hpp>
#include <mlt/data/census.hpp>
#include <mlt/fit/summaries/estimate_table.hpp>
#include <mlt/fit/summary.hpp>

namespace mlt {

namespace detail {

inline std::string group_table(const Summary& summary) {
  const std::string percent = to_text(100 * summary.level, 4);
  std::vector<std::vector<std::string>> rows{
      {"", "rows", "events", "median", text({"lower ", percent, "%"}), text({"upper ", percent, "%"})}};
  for (const auto& [name, count, events, median] : summary.groups) {
    rows.push_back({name});
    for (const double number : {count, events, median.value}) rows.back().push_back(to_text(number, 7));
    if (!median.interval) continue;
    for (const double end : {median.interval->lower, median.interval->upper}) rows.back().push_back(to_text(end, 7));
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
  const TableStyle style{summary.level, summary.residual_degrees_of_freedom.has_value(),
                         summary.covariance != CovarianceKind::none};
  const std::vector<Estimate> estimates = estimates_of(summary);
  std::string result = text({summary.title, ": ", summary.formula, "\n", describe_rows(summary.rows), "\n\n"});
  if (!summary.groups.empty()) result += text({group_table(summary), "\n"});
  else if (!summary.locations.empty())
    result += text({estimate_table(style, summary.locations, "estimate", TableColumns::intervals), "\n"});
  else if (!estimates.empty())
    result += text({estimate_table(style, estimates, "estimate", TableColumns::tests), "\n"});
  if (!summary.ratios.empty())
    result += text({estimate_table(style, summary.ratios, summary.ratio_name, TableColumns::intervals), "\n"});
  if (!summary.variance_components.empty())
    result += text(
        {estimate_table(style, summary.variance_components, "estimate", TableColumns::intervals, "no interval"), "\n"});
  std::vector<std::vector<std::string>> smooths{{"", "effective df", "coefficients"}};
  for (const SmoothTerm& term : summary.smooths)
    smooths.push_back({term.name, degrees_text(term.degrees_of_freedom), text({term.coefficients})});
  if (!summary.smooths.empty()) result += text({aligned(smooths), "\n"});
  return result;
}

MLT_INLINE std::string describe_notes(const Summary& summary) {
  std::string result;
  for (const std::string& note : summary.notes) {
    const bool is_warning = std::ranges::count(summary.warnings, note, &Warning::message) > 0;
    result += text({is_warning ? "Warning: " : "", note, "\n"});
  }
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
  return detail::describe_estimates(summary) +
         detail::describe_maximum(summary.log_likelihood, summary.degrees_of_freedom, {summary.aic, summary.bic},
                                  summary.convergence) +
         detail::describe_notes(summary);
}

MLT_INLINE std::ostream& operator<<(std::ostream& stream, const Summary& summary) {
  return stream << to_string(summary);
}

} // namespace mlt
