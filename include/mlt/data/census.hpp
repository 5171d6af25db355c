/// \file
/// What a response holds: counts of rows, and ranges.
#pragma once

#include <mlt/core/communicator.hpp>
#include <mlt/core/text.hpp>
#include <mlt/data/row_counts.hpp>

#include <array>

namespace mlt::detail {

inline constexpr std::array row_counters{
    &RowCounts::exact,         &RowCounts::left_censored, &RowCounts::right_censored, &RowCounts::interval_censored,
    &RowCounts::uninformative, &RowCounts::zero_weight,   &RowCounts::truncated,      &RowCounts::total,
    &RowCounts::missing};

inline std::string describe_rows(const RowCounts& rows) {
  std::string kinds;
  for (const auto& [count, words] : {std::pair{rows.exact, " exact"},
                                     {rows.left_censored, " left-censored"},
                                     {rows.right_censored, " right-censored"},
                                     {rows.interval_censored, " interval-censored"},
                                     {rows.uninformative, " uninformative"},
                                     {rows.zero_weight - rows.missing, " of weight 0"},
                                     {rows.missing, " left out for missing values"}})
    if (count > 0) kinds += text({kinds.empty() ? "" : ", ", count, words});
  if (rows.truncated > 0) kinds += text({"; ", rows.truncated, " truncated"});
  const bool weighted = rows.weight != static_cast<double>(rows.informative());
  return text({rows.total, " rows: ", kinds, weighted ? text({"; total weight ", to_text(rows.weight, 8)}) : ""});
}

/// Facts about the rows that count, in terms of the points at which the bases are evaluated.
struct Census {
  RowCounts rows;
  Interval lower_limits = empty_interval; ///< The finite ones. An exact value is both a lower and an upper limit.
  Interval upper_limits = empty_interval;
  Interval truncation_limits = empty_interval;
  Interval exact_values = empty_interval; ///< As given.

  Interval range() const {
    Interval result = lower_limits;
    widen(result, upper_limits);
    return result;
  }

  void add(const Census& other) {
    for (const auto counter : row_counters) rows.*counter += other.rows.*counter;
    rows.weight += other.rows.weight;
    for (const auto member : ranges()) widen(this->*member, other.*member);
  }

  void share(const Communicator& communicator) {
    if (communicator.is_alone()) return;
    for (const auto counter : row_counters)
      rows.*counter = static_cast<Index>(communicator.total(static_cast<double>(rows.*counter)));
    rows.weight = communicator.total(rows.weight);
    for (const auto member : ranges()) this->*member = communicator.hull(this->*member);
  }

private:
  static constexpr std::array<Interval Census::*, 4> ranges() {
    return {&Census::lower_limits, &Census::upper_limits, &Census::truncation_limits, &Census::exact_values};
  }
};

} // namespace mlt::detail
