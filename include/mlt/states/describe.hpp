/// \file
/// The text of a summary of several hazards.
#pragma once

#include <mlt/core/near_name.hpp>
#include <mlt/fit/summary.hpp>

namespace mlt::detail {

/// The summaries of the hazards one after another, and a line with their totals. `kind` is "Cause" or "Transition".
template <class Whole>
std::string describe_hazards(const char* kind, const std::vector<std::string>& labels, const Whole& summary) {
  std::string result;
  for (std::size_t k = 0; k < labels.size(); ++k)
    result += text({kind, " '", labels[k], "'\n", to_string(summary.summaries[k]), "\n"});
  return text({result, "All ", lower_case(kind), "s: log-likelihood ", to_text(summary.log_likelihood, 8), " on ",
               to_text(summary.degrees_of_freedom, 6), " degrees of freedom, AIC ", to_text(summary.aic, 7), ", BIC ",
               to_text(summary.bic, 7), "\n"});
}

} // namespace mlt::detail
