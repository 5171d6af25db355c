/// \file
/// The definitions for `posterior_summary.hpp`.
#pragma once

#include <mlt/bayes/posterior_summary.hpp>
#include <mlt/core/table.hpp>
#include <mlt/data/census.hpp>
#include <mlt/fit/summary.hpp>

#include <ostream>

namespace mlt {

namespace detail {

inline std::string r_hat_text(double r_hat) { return to_text(std::round(1000 * r_hat) / 1000); }

/// Ratios are skewed, so they are given by their medians.
inline std::string posterior_table(const std::vector<PosteriorEstimate>& estimates, double level,
                                   const std::string& ratio = "") {
  if (estimates.empty()) return "";
  const std::string percent = to_text(100 * level, 4);
  std::vector<std::vector<std::string>> rows{{"", "mean", "sd", text({"lower ", percent, "%"}),
                                              text({"upper ", percent, "%"}), "R-hat", "bulk ESS", "tail ESS"}};
  if (!ratio.empty()) rows[0] = {"", text({ratio, " (median)"}), rows[0][3], rows[0][4]};
  for (const PosteriorEstimate& own : estimates) {
    const int digits = digits_of(own.interval);
    const std::string lower = to_text(own.interval.lower, digits);
    const std::string upper = to_text(own.interval.upper, digits);
    if (!own.r_hat) rows.push_back({own.name, to_text(own.mean, digits), "fixed"});
    else if (!ratio.empty()) rows.push_back({own.name, to_text(own.median, digits), lower, upper});
    else
      rows.push_back({own.name, to_text(own.mean, digits), to_text(own.standard_deviation, 3), lower, upper,
                      r_hat_text(*own.r_hat), to_text(std::round(own.bulk_size.value_or(0))),
                      to_text(std::round(own.tail_size.value_or(0)))});
  }
  return aligned(rows) + "\n";
}

} // namespace detail

MLT_INLINE std::string to_string(const PosteriorSummary& summary) {
  using namespace detail;
  std::string result = text({summary.title, ": ", summary.formula, "\n", describe_rows(summary.rows), "\n\n",
                             posterior_table(summary.coefficients, summary.level),
                             posterior_table(summary.ratios, summary.level, summary.ratio_name),
                             posterior_table(summary.variance_components, summary.level), "Priors\n"});
  for (const std::string& line : summary.priors) result += text({"  ", line, "\n"});
  const SamplerReport& run = summary.sampler;
  return text({result, run.chains, run.chains == 1 ? " chain of " : " chains of ", run.draws, " draws",
               run.thinning > 1 ? text({", keeping one in ", run.thinning, " transitions"}) : "", ", with ",
               run.divergences, run.divergences == 1 ? " divergence" : " divergences",
               run.at_max_depth > 0 ? text({" and ", run.at_max_depth, " transitions that reached 'max_depth'"}) : "",
               "\nOver all parameters, the largest R-hat is ", r_hat_text(run.r_hat), ", the smallest bulk ESS is ",
               std::round(run.bulk_size), " and the smallest tail ESS is ", std::round(run.tail_size), "\n",
               summary.origin ? origin_note(*summary.origin) + "\n" : ""});
}

MLT_INLINE std::ostream& operator<<(std::ostream& stream, const PosteriorSummary& summary) {
  return stream << to_string(summary);
}

} // namespace mlt
