/// \file
/// The definitions for `summary.hpp`.
#pragma once

#include <mlt/boosting/summary.hpp>
#include <mlt/core/table.hpp>
#include <mlt/data/census.hpp>

namespace mlt {

MLT_INLINE std::string to_string(const BoostedSummary& summary) {
  using namespace detail;
  std::vector<std::vector<std::string>> scores{{"out of fold", "log-likelihood", "per row"}};
  for (const auto& [name, value] :
       {std::pair{"boosted", std::optional(summary.log_likelihood)},
        std::pair{"additive", summary.additive_log_likelihood}, std::pair{"linear", summary.linear_log_likelihood}})
    if (value) scores.push_back({name, to_text(*value, 6), to_text(*value / summary.rows.weight, 4)});
  std::vector<std::vector<std::string>> coverage{{"prediction interval"}, {"holds, out of fold"}};
  const auto percent = [](double share) { return text({to_text(100 * share, 3), "%"}); };
  for (const auto& [level, share] : summary.coverage)
    coverage[0].push_back(percent(level)), coverage[1].push_back(percent(share));
  std::vector<std::vector<std::string>> importance{{"importance", "shift", "dispersion"}};
  const auto rounded = [](double value) { return to_text(std::round(100 * value) / 100); };
  for (const auto& [name, shift, dispersion] : summary.importance)
    importance.push_back({name, rounded(shift), rounded(dispersion)});
  std::string result =
      text({summary.title, "\n", describe_rows(summary.rows), "\nThe mean of ", summary.folds, " ensembles, each with ",
            summary.shift_trees, " trees for the shift and ", summary.dispersion_trees, " for the dispersion\n\n",
            aligned(scores), summary.coverage.empty() ? "" : "\n" + aligned(coverage), "\n", aligned(importance)});
  if (summary.is_cut_short) result += "The trees were still gaining at 'max_trees': raise that, or the learning rate\n";
  for (const Warning& warning : summary.warnings) result += text({warning.message, "\n"});
  return result;
}

} // namespace mlt
