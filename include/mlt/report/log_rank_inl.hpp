/// \file
/// The definitions for `log_rank.hpp`.
#pragma once

#include <mlt/report/group_test.hpp>
#include <mlt/report/log_rank.hpp>

#include <set>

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
  return detail::compare_groups("the log-rank test", y, groups, strata, detail::max_log_rank_groups,
                                &detail::add_log_rank);
}

MLT_INLINE std::string to_string(const LogRankTest& test) { return detail::describe_groups("Log-rank test", test); }

} // namespace mlt
