/// \file
/// What the tests have in common that compare the observed and the expected events of groups.
#pragma once

#include <mlt/core/table.hpp>
#include <mlt/inference/intervals/correlation_factor.hpp>
#include <mlt/report/log_rank_result.hpp>
#include <mlt/report/spells.hpp>
#include <mlt/survey/design_based.hpp>

namespace mlt::detail {

/// Adds the spells of one stratum to the groups of a test, and to the covariance of observed less expected events.
using AddStratum = FunctionRef<void(const std::vector<Spell>&, const Groups&, LogRankTest&, Matrix&)>;

/// `method` names the test in messages.
inline LogRankTest compare_groups(const char* method, const Response& y, const Column& groups, const Column& strata,
                                  Index most_groups, AddStratum add_stratum) {
  const Spells spells(y, method);
  spells.require_events_or_censoring();
  require_simple_sample(spells.y(), method, "Fit a regression model, and use mlt::term_tests");
  const Groups arms(spells.y(), groups, "groups");
  if (arms.count < 2 || arms.count > most_groups)
    refuse({"'groups' has ", arms.count, " distinct values, and ", method, " compares 2 to ", most_groups});
  LogRankTest test{{}, std::vector<LogRankTest::Group>(arms.count)};
  const Column keys = with_exact_labels(groups);
  for (const Spell& spell : spells.all()) {
    if (spell.weight != std::floor(spell.weight))
      refuse({"response: 'weights', row ", spell.row, ": ", spell.weight, " is not a whole number of rows, which ",
              method, " counts"});
    std::string& name = test.groups[arms.of_row[spell.row]].name;
    const double key = keys[spell.row];
    const bool has_label = key >= 0 && key < static_cast<double>(keys.labels().size());
    if (name.empty()) name = has_label ? keys.labels()[static_cast<Index>(key)] : to_text(key);
  }
  Matrix covariance = Matrix::Zero(arms.count, arms.count);
  for (const std::vector<Spell>& stratum : split(spells.all(), spells.groups(strata, "strata")))
    add_stratum(stratum, arms, test, covariance);
  Vector deviation(arms.count);
  for (Index j = 0; j < arms.count; ++j) deviation[j] = test.groups[j].observed - test.groups[j].expected;
  const CorrelationRoot root = correlation_root(covariance, 1e-9);
  if (root.pivots.empty())
    refuse<Undetermined>({method, " has nothing to compare: at no event are two groups at risk in one stratum"});
  static_cast<TestResult&>(test) =
      chi_squared_test(whitened_square(root, covariance, deviation), static_cast<double>(root.pivots.size()));
  return test;
}

/// `title` names the test.
inline std::string describe_groups(const char* title, const LogRankTest& test) {
  std::vector<std::vector<std::string>> rows{{"", "rows", "observed", "expected"}};
  for (const LogRankTest::Group& group : test.groups)
    rows.push_back(
        {group.name, to_text(group.rows), to_text(group.observed), to_text(std::round(10 * group.expected) / 10)});
  return text({aligned(rows), title, ": chi-squared ", to_text(test.statistic, 4), " on ", test.degrees_of_freedom,
               " df, p ", p_value_text(test.p_value), "\n"});
}

} // namespace mlt::detail
