/// \file
/// The definitions for `log_rank.hpp`.
#pragma once

#include <mlt/core/table.hpp>
#include <mlt/inference/intervals/correlation_factor.hpp>
#include <mlt/report/log_rank.hpp>
#include <mlt/report/spells.hpp>

namespace mlt {

namespace detail {

inline constexpr Index max_log_rank_groups = 2000;

/// Adds one stratum. With nⱼ at risk in group j, the covariance of two groups is −Σ c nᵢ nⱼ over the times. So each
/// spell of group i takes the sum of c nⱼ over its own times, and the work is that of the spells times the groups.
inline void add_log_rank(const std::vector<Spell>& spells, const Groups& groups, LogRankTest& test,
                         Matrix& covariance) {
  const EventTimes order(spells);
  const RiskTable all(spells, order);
  const std::size_t times = order.times.size();
  const auto over = [](const std::vector<double>& sums, Span span) {
    return span.size() > 0 ? sums[span.end] - sums[span.begin] : 0;
  };
  std::vector<double> sums(times + 1);
  for (std::size_t t = 0; t < times; ++t) sums[t + 1] = sums[t] + all.events[t] / all.at_risk[t];
  std::set<Index> present;
  for (std::size_t i = 0; i < spells.size(); ++i) {
    LogRankTest::Group& group = test.groups[*present.insert(groups.of_row[spells[i].row]).first];
    group.rows += spells[i].weight;
    group.observed += spells[i].has_event() ? spells[i].weight : 0;
    group.expected += spells[i].weight * over(sums, order.at_risk[i]);
  }
  for (const Index j : present) {
    std::vector<Spell> own = spells;
    for (Spell& spell : own) spell.weight = groups.of_row[spell.row] == j ? spell.weight : 0;
    const RiskTable table(own, order);
    for (std::size_t t = 0; t < times; ++t) {
      const double n = all.at_risk[t];
      const double d = all.events[t];
      sums[t + 1] = sums[t] + (n > 1 ? table.at_risk[t] * d * (n - d) / (n - 1) / (n * n) : 0);
    }
    for (std::size_t i = 0; i < spells.size(); ++i) {
      const Index other = groups.of_row[spells[i].row];
      const double shared = other == j ? 0 : spells[i].weight * over(sums, order.at_risk[i]);
      covariance(other, j) -= shared;
      covariance(j, j) += shared;
    }
  }
}

} // namespace detail

MLT_INLINE LogRankTest log_rank_test(const Response& y, const Column& groups, const Column& strata) {
  using namespace detail;
  const Spells spells(y, "the log-rank test");
  spells.require_events_or_censoring();
  if (spells.y().has_sampling_weights())
    refuse({"the log-rank test is not valid under sampling weights. Fit mlt::cox, and use mlt::term_tests"});
  const Groups arms(spells.y(), groups, "groups");
  if (arms.count < 2 || arms.count > max_log_rank_groups)
    refuse(
        {"'groups' has ", arms.count, " distinct values, and the log-rank test compares 2 to ", max_log_rank_groups});
  LogRankTest test{{}, std::vector<LogRankTest::Group>(arms.count)};
  const Column keys = with_exact_labels(groups);
  for (const Spell& spell : spells.all()) {
    if (spell.weight != std::floor(spell.weight))
      refuse({"response: 'weights', row ", spell.row, ": ", spell.weight, " is not a whole number of rows, which the ",
              "log-rank test counts"});
    std::string& name = test.groups[arms.of_row[spell.row]].name;
    const double key = keys[spell.row];
    const bool has_label = key >= 0 && key < static_cast<double>(keys.labels().size());
    if (name.empty()) name = has_label ? keys.labels()[static_cast<Index>(key)] : to_text(key);
  }
  Matrix covariance = Matrix::Zero(arms.count, arms.count);
  for (const std::vector<Spell>& stratum : split(spells.all(), spells.groups(strata, "strata")))
    add_log_rank(stratum, arms, test, covariance);
  Vector deviation(arms.count);
  for (Index j = 0; j < arms.count; ++j) deviation[j] = test.groups[j].observed - test.groups[j].expected;
  const CorrelationRoot root = correlation_root(covariance, 1e-9);
  if (root.pivots.empty())
    refuse<Undetermined>(
        {"the log-rank test has nothing to compare: at no event are two groups at risk in one stratum"});
  static_cast<TestResult&>(test) =
      chi_squared_test(whitened_square(root, covariance, deviation), static_cast<double>(root.pivots.size()));
  return test;
}

MLT_INLINE std::string to_string(const LogRankTest& test) {
  using detail::to_text;
  std::vector<std::vector<std::string>> rows{{"", "rows", "observed", "expected"}};
  for (const LogRankTest::Group& group : test.groups)
    rows.push_back(
        {group.name, to_text(group.rows), to_text(group.observed), to_text(std::round(10 * group.expected) / 10)});
  return detail::text({detail::aligned(rows), "Log-rank test: chi-squared ", to_text(test.statistic, 4), " on ",
                       test.degrees_of_freedom, " df, p ", detail::p_value_text(test.p_value), "\n"});
}

} // namespace mlt
